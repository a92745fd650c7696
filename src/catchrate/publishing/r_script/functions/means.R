# Least-squares means on the link scale, at one unit of effort, with random effects at zero.
means <- function(fit, units, by, observed = FALSE, ...) {
  grid <- emmeans::ref_grid(fit, data = units, cov.keep = character(), lmer.df = "asymptotic", rg.limit = 1e7, ...)
  grid@grid$.offset. <- 0; grid@grid$.wgt. <- 1
  for (name in names(Filter(is.factor, grid@grid))) if (observed)
    grid@grid$.wgt. <- grid@grid$.wgt. * c(table(units[[name]])[as.character(grid@grid[[name]])])
  found <- suppressMessages(emmeans::emmeans(grid, if (nlevels(units[[by[1]]]) > 1) by else ~1, weights = if (observed) "cells" else "equal"))
  keys <- if (nlevels(units[[by[1]]]) > 1) do.call(paste, unname(found@grid[by])) else levels(units[[by[1]]])
  list(mean = setNames(predict(found), keys), covariance = matrix(vcov(found), length(keys), dimnames = list(keys, keys)))
}
