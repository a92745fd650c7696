suppressMessages(library(mgcv))  # Its Tweedie family does not work unless it is attached.

# The same as least-squares means, for a model of mgcv's. The random terms in `exclude` are at zero.
gam_means <- function(fit, units, by, observed = FALSE, at = list(), exclude = NULL, predicted = NULL, vcov. = vcov(fit)) {
  values <- lapply(units[all.vars(fit$pred.formula)], function(x) if (is.factor(x)) levels(x) else mean(x))
  grid <- expand.grid(modifyList(values, at))
  weight <- rep(1, nrow(grid))
  for (name in names(Filter(is.factor, grid))) if (observed) weight <- weight * c(table(units[[name]])[as.character(grid[[name]])])
  key <- do.call(paste, unname(grid[by]))
  x <- rowsum(weight * predict(fit, grid, "lpmatrix", exclude = exclude), key) / c(rowsum(weight, key))
  found <- list(mean = drop(x %*% coef(fit)), covariance = x %*% vcov. %*% t(x))
  if (is.null(predicted)) return(found)
  # A stratum's random effect is a prediction, and the mean of its exponential is raised by half its variance.
  of_terms <- function(terms) unlist(lapply(terms, function(term) term$first.para:term$last.para))
  u <- of_terms(Filter(function(term) inherits(term, "random.effect"), fit$smooth)); all <- of_terms(fit$smooth)
  spread <- vcov.; if (predicted != "lognormal") spread[all, all] <- solve(solve(vcov.)[all, all])
  found$mean <- found$mean + rowSums(x[, u] %*% spread[u, u] * x[, u]) / 2
  c(found, list(fixed_variance = rowSums(x[, -u] %*% vcov.[-u, -u] * x[, -u])))
}
