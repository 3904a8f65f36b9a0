# actuar's recursion on Poisson(100) with lognormal(0, 1). Arguments: step, points.
suppressMessages(library(actuar))
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
step <- arguments[1]
points <- arguments[2]
used <- system.time({
  claims <- discretize(plnorm(x), from = 0, to = step * points, step = step, method = "rounding")
  # With no tolerance the recursion runs over the whole grid, and warns that it has.
  total <- suppressWarnings(aggregateDist(
    "recursive", model.freq = "poisson", model.sev = claims, lambda = 100,
    x.scale = step, tol = 0, maxit = points - 1
  ))
  answer <- quantile(total, 0.995)
})
cat(sprintf('{"seconds": %f, "quantile": %.8f}\n', used[["user.self"]] + used[["sys.self"]], answer))
