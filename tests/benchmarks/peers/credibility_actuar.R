# Bühlmann-Straub premiums from actuar, for a CSV file of ratios followed by weights.
suppressMessages(library(actuar))
table <- read.csv(commandArgs(trailingOnly = TRUE)[1], header = FALSE)
periods <- ncol(table) / 2
table <- cbind(risk = seq_len(nrow(table)), table)
seconds <- Inf
for (attempt in 1:5) {
  spent <- system.time(premiums <- predict(
    cm(~risk, table, ratios = 1 + 1:periods, weights = 1 + periods + 1:periods)
  ))
  seconds <- min(seconds, spent[["user.self"]] + spent[["sys.self"]])
}
cat(sprintf('{"seconds": %g, "premiums": [%s]}\n', seconds,
            paste(sprintf("%.15g", premiums), collapse = ",")))
