# Fits simulated_sets.csv with strata and smooths, and writes toolbox_answers.json. Run it in this folder.
suppressMessages({library(emmeans); library(mgcv); library(survey)})
d <- transform(read.csv("simulated_sets.csv"), year = factor(year), area = factor(area), depth = factor(depth))
d <- transform(d, present = as.integer(pounds > 0), hour = (2 * temp - 26) %% 24)
positives <- transform(d[d$present == 1, ], cpue = pounds / effort)
areas <- c(east = 30, north = 10, south = 45, west = 15)
exact <- list(epsilon = 1e-13, maxit = 100)
a <- list()

# `density` and `covariance` (of the log densities) are by year within area.
summed <- function(density, covariance) {
  slope <- kronecker(t(areas), diag(nlevels(d$year))) %*% diag(density)
  list(index = rowSums(slope), cv = sqrt(diag(slope %*% covariance %*% t(slope))) / rowSums(slope), density = density)
}
cells <- function(fit, data) emmeans(fit, ~ year * area, data = data, offset = 0)
presence <- cells(glm(present ~ year * area + depth, binomial, d, control = exact), d)
p <- plogis(predict(presence)); of_presence <- vcov(presence) * outer(1 - p, 1 - p)
rate <- cells(glm(cpue ~ year * area + depth, Gamma("log"), positives, control = exact), positives)
a$strata_delta_gamma <- summed(p * exp(predict(rate)), of_presence + vcov(rate))
# The large-sample form of Lo's correction.
fit <- lm(log(cpue) ~ year * area + depth, positives); rate <- cells(fit, positives)
a$strata_delta_lognormal <- summed(p * exp(predict(rate) + (sigma(fit)^2 - diag(vcov(rate))) / 2), of_presence + vcov(rate))

# A random year x area. The covariance is that of the fixed and the random effects together.
fit <- gam(log(cpue) ~ year + area + s(year, area, bs = "re"), data = positives, method = "REML")
x <- predict(fit, expand.grid(year = levels(d$year), area = levels(d$area)), "lpmatrix"); v <- x %*% vcov(fit) %*% t(x)
# Half the variance of the fixed part is taken off, and half that of the predicted effect is added.
u <- grepl("^s", colnames(x)); part <- function(j) diag(x[, j] %*% vcov(fit)[j, j] %*% t(x[, j]))
a$strata_random <- summed(p * c(exp(x %*% coef(fit) + (fit$sig2 - part(!u) + part(u)) / 2)), of_presence + v)

by_year <- lapply(split(d, d$year), function(one) {
  one$weight <- (areas / table(one$area))[one$area]
  total <- svytotal(~ I(pounds / effort), svydesign(~1, strata = ~area, weights = ~weight, data = one))
  c(coef(total), cv(total))
})
a$stratified_mean <- list(index = unname(sapply(by_year, `[`, 1)), cv = unname(sapply(by_year, `[`, 2)))

# The years at one value of the covariate, and the curve less its mean over the units.
smoothed <- function(fit, data, name, value, points) {
  new <- data.frame(year = levels(d$year), effort = 1); new[[name]] <- value
  years <- predict(fit, new, se.fit = TRUE)
  along <- data.frame(year = "2001", effort = 1, points); names(along)[3] <- name
  list(mean = c(years$fit), se = c(years$se.fit), df = sum(summary(fit)$edf), curve = c(predict(fit, along, "terms")[, 2]))
}
turn <- list(hour = seq(0, 24, length.out = 10)); hours <- seq(0, 24, length.out = 61)
cyclic <- function(formula, family, data, method)
  smoothed(gam(update(formula, ~ . + s(hour, bs = "cc", k = 10)), family, data, method = method, knots = turn), data, "hour", 6, hours)
a$cyclic_lognormal <- cyclic(log(cpue) ~ year, gaussian, positives, "REML")
a$cyclic_binomial <- cyclic(present ~ year, binomial, d, "ML")
fit <- gam(log(cpue) ~ year + s(temp, bs = "cr", k = 10), data = positives, method = "REML")
a$smooth_lognormal <- smoothed(fit, positives, "temp", 22, seq(min(positives$temp), max(positives$temp), length.out = 61))

packages <- c("emmeans", "mgcv", "survey")
a$versions <- c(list(R = as.character(getRversion())), sapply(packages, function(p) as.character(packageVersion(p)), simplify = FALSE))
writeLines(c("{", paste0(sprintf('"%s": %s', names(a), sapply(a, jsonlite::toJSON, auto_unbox = TRUE, digits = I(8))),
                         c(rep(",", length(a) - 1), "")), "}"), "toolbox_answers.json")
