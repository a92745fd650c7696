suppressMessages(library(mgcv))  # Its Tweedie family does not work unless it is attached.

# The same as least-squares means, for a model of mgcv's. The random terms in `exclude` are at zero.
gam_means <- function(fit, units, by, observed = FALSE, at = list(), exclude = NULL, vcov. = vcov(fit)) {
  values <- lapply(units[all.vars(fit$pred.formula)], function(x) if (is.factor(x)) levels(x) else mean(x))
  grid <- expand.grid(modifyList(values, at))
  weight <- rep(1, nrow(grid))
  for (name in names(Filter(is.factor, grid))) if (observed) weight <- weight * c(table(units[[name]])[as.character(grid[[name]])])
  key <- do.call(paste, unname(grid[by]))
  x <- rowsum(weight * predict(fit, grid, "lpmatrix", exclude = exclude), key) / c(rowsum(weight, key))
  list(mean = drop(x %*% coef(fit)), covariance = x %*% vcov. %*% t(x))
}
