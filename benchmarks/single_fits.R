# Times three single fits on the trips in a CSV file. Prints: fit, package, seconds, −2 log-likelihood.
suppressMessages({library(lme4); library(glmmTMB)})
d <- read.csv(commandArgs(TRUE)[1])
for (name in c("year", "subregion", "season", "depth", "days")) d[[name]] <- factor(d[[name]])
d <- transform(d, present = as.integer(catch > 0), y = log(catch / effort))
report <- function(fit, package, call) {
  seconds <- system.time(model <- call)[["elapsed"]]
  cat(sprintf("%s,%s,%f,%f\n", fit, package, seconds, -2 * c(logLik(model))))
}
mixed <- ~ year + subregion + season + depth + days + (1 | year:subregion) + (1 | year:season) + (1 | year:depth)
report("glm", "R", glm(present ~ year * subregion + season + depth + days, binomial, d))
report("reml", "R", lmer(update(mixed, y ~ .), d[d$present == 1, ], control = lmerControl(calc.derivs = FALSE)))
report("laplace", "R", {
  cells <- aggregate(cbind(k = present, n = 1) ~ year + subregion + season + depth + days, d, sum)
  glmmTMB(update(mixed, cbind(k, n - k) ~ .), cells, binomial)
})
