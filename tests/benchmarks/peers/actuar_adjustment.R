# Bootstrap the adjustment coefficient with a loop over actuar's adjCoef.
# Arguments: a CSV of claims and waits, the premium, the number of resamples.
suppressMessages(library(actuar))
arguments <- commandArgs(trailingOnly = TRUE)
pairs <- read.csv(arguments[1], comment.char = "#")
premium <- as.numeric(arguments[2])
resamples <- as.integer(arguments[3])

# adjCoef looks its functions up by name, so they and their data are global.
claim_mgf <- function(x) mean(exp(x * claims))
wait_mgf <- function(x) 1 / (1 - x * mean_wait)
root <- function(rows) {
  claims <<- pairs$claim[rows]
  mean_wait <<- mean(pairs$wait[rows])
  adjCoef(mgf.claim = claim_mgf, mgf.wait = wait_mgf, premium.rate = premium, upper.bound = 5)
}

set.seed(1)
size <- nrow(pairs)
seconds <- Inf
for (attempt in 1:3) {
  used <- system.time(roots <- replicate(resamples, root(sample.int(size, replace = TRUE))))
  seconds <- min(seconds, used[["user.self"]] + used[["sys.self"]])
}
cat(sprintf('{"seconds": %g, "root": %.10g, "sd": %g}\n', seconds, root(1:size), sd(roots)))
