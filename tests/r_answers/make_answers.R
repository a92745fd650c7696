# Simulates simulated_sets.csv, fits it in R, and writes answers.json. Run it in this folder: Rscript make_answers.R
suppressMessages({library(lmerTest); library(glmmTMB); library(emmeans); library(splines)})
options(contrasts = c("contr.sum", "contr.poly"))
emm_options(lmer.df = "asymptotic", msg.interaction = FALSE)

set.seed(7)
n <- 1200
d <- data.frame(
  year = sample(2001:2008, n, TRUE), area = sample(c("north", "south", "east", "west"), n, TRUE, 4:1),
  depth = sample(c("shallow", "middle", "deep"), n, TRUE, 3:1), vessel = sample(sprintf("v%02d", 1:30), n, TRUE),
  temp = round(rnorm(n, 20, 3), 1), effort = sample(5:40, n, TRUE) / 10, w = round(runif(n, 0.3, 3), 2)
)
draw <- function(f, sd) rnorm(nlevels(factor(f)), 0, sd)[factor(f)]
predictor <- function() with(d, draw(year, 0.4) + draw(area, 0.5) + draw(depth, 0.4) + draw(paste(year, area), 0.45) +
  draw(vessel, 0.4) + 0.06 * (temp - 20) - 0.012 * (temp - 20)^2)
d$pounds <- rbinom(n, 1, plogis(0.2 + predictor())) * round(d$effort * exp(2 + predictor() + rnorm(n, 0, 0.8)), 2)
d$count <- rnbinom(n, mu = d$effort * exp(predictor()), size = 1.5)
d$biomass <- round(rgamma(n, 1.5 * rpois(n, d$effort * exp(predictor()) / 2), 1), 3)
d$ground <- ifelse(d$pounds > 0 & runif(n) < 0.06, "reef", "sand")  # Every reef set is positive.
write.csv(d, "simulated_sets.csv", row.names = FALSE, quote = FALSE)

d <- transform(d, year = factor(year), area = factor(area), depth = factor(depth), ground = factor(ground),
               present = as.integer(pounds > 0), w = w / mean(w))
positives <- transform(d[d$present == 1, ], y = log(pounds / effort), w = w / mean(w))
exact <- list(epsilon = 1e-13, maxit = 100)
tight <- lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
tmb <- function(...) glmmTMB(..., control = glmmTMBControl(optCtrl = list(rel.tol = 1e-12, sing.tol = 1e-16)))

describe <- function(fit, data, weights = "equal", ...) {
  grid <- emmeans(fit, "year", data = data, weights = weights, nesting = NULL, offset = 0)
  random <- if (inherits(fit, "merMod")) VarCorr(fit) else if (inherits(fit, "glmmTMB")) VarCorr(fit)$cond
  list(mean = summary(grid)$emmean, se = summary(grid)$SE, correlation = cov2cor(vcov(grid))[1, ],
       variances = lapply(random, function(v) v[1]), ...)
}
minus_two <- function(fit) -2 * c(logLik(fit))
tests <- function(terms, f, df, denominator)
  setNames(lapply(seq_along(terms), function(i) list(f = f[i], df = df[i], denominator = denominator[i])), terms)
wald <- function(fit) {
  table <- car::Anova(fit, type = 3, test.statistic = if (inherits(fit, "glm")) "Wald" else "Chisq")[-1, ]
  as.list(setNames(table$Chisq, rownames(table)))
}
likelihood_fit <- function(fit, data, ...) describe(fit, data, minus_two_log_likelihood = minus_two(fit), ...)

# SAS's GLIMMIX macro: REML on the linearised response until the predictor settles.
pseudo_likelihood <- function(formula, rows) {
  eta <- qlogis((rows$k + 0.5) / (rows$n + 1))
  for (i in 1:100) {
    mu <- plogis(eta); rows$ww <- rows$w * rows$n * mu * (1 - mu); rows$z <- eta + (rows$k / rows$n - mu) / (mu * (1 - mu))
    fit <- lme4::lmer(formula, rows, weights = ww, control = tight)
    if (max(abs(fitted(fit) - eta)) < 1e-6) return(describe(fit, rows, scale = sigma(fit)^2))
    eta <- fitted(fit)
  }
  stop("no convergence")
}

a <- list()
fit <- lm(y ~ year + area * depth + temp, positives)
table <- car::Anova(fit, type = 3); table <- table[2:(nrow(table) - 1), ]
a$least_squares <- describe(fit, positives, scale = sigma(fit)^2,
                            f_tests = tests(rownames(table), table$F, table$Df, rep(df.residual(fit), nrow(table))))
a$observed_margins <- describe(fit, positives, "outer")
fit <- lm(y ~ year + area, positives, weights = w)
a$weighted_least_squares <- describe(fit, positives, scale = sigma(fit)^2)
a$spline <- describe(lm(y ~ year + area + ns(temp, 3), positives), positives)
a$slope_by_area <- describe(lm(y ~ year + area * temp, positives), positives)

# A REML likelihood depends on the coding of the factors. SAS and catchrate use indicator columns.
options(contrasts = c("contr.treatment", "contr.poly"))
mixed <- y ~ year + area + depth + temp + (1 | year:area) + (1 | vessel)
fit <- lmer(mixed, positives, control = tight); table <- anova(fit, type = 3)
a$reml <- likelihood_fit(fit, positives, scale = sigma(fit)^2,
                         f_tests = tests(rownames(table), table$`F value`, table$NumDF, table$DenDF))
a$weighted_reml <- likelihood_fit(lmer(mixed, positives, weights = w, control = tight), positives)
a$normal_ml <- likelihood_fit(lmer(mixed, positives, REML = FALSE, control = tight), positives)

options(contrasts = c("contr.sum", "contr.poly"))

presence <- present ~ year + area + depth + temp
fit <- glm(presence, quasibinomial, d, control = exact)
a$quasi_binomial <- describe(fit, d, scale = summary(fit)$dispersion, chi_squares = wald(fit))
a$weighted_quasi_binomial <- describe(glm(presence, quasibinomial, d, weights = w, control = exact), d)
a$binomial_ml <- likelihood_fit(glm(presence, binomial, d, control = exact), d)
cells <- aggregate(cbind(k = present, n = 1) ~ year + area + depth, d, sum)
fit <- glm(cbind(k, n - k) ~ year + area + depth, quasibinomial, cells, control = exact)
a$quasi_binomial_cells <- describe(fit, cells, scale = summary(fit)$dispersion)
a$pseudo_likelihood <- pseudo_likelihood(update(mixed, z ~ .), transform(d, k = present, n = 1, w = 1))
a$weighted_pseudo_likelihood <- pseudo_likelihood(update(mixed, z ~ .), transform(d, k = present, n = 1))
a$pseudo_likelihood_cells <- pseudo_likelihood(z ~ year + area + depth + (1 | year:area), transform(cells, w = 1))
fit <- tmb(update(mixed, present ~ .), d, binomial)
a$binomial_laplace <- likelihood_fit(fit, d, chi_squares = wald(fit))
fit <- glm(present ~ year + ground, binomial, d, method = brglm2::brglmFit, type = "AS_mean", epsilon = 1e-10, maxit = 500)
a$firth <- describe(fit, d)

offset_fixed <- ~ year + area + depth + temp + offset(log(effort))
offset_mixed <- update(offset_fixed, ~ . + (1 | year:area) + (1 | vessel))
fit <- glm(update(offset_fixed, pounds ~ .), Gamma("log"), positives, control = exact)
a$gamma <- describe(fit, positives, scale = summary(fit)$dispersion)
a$gamma_laplace <- likelihood_fit(tmb(update(offset_mixed, pounds ~ .), positives, Gamma("log")), positives)
fit <- MASS::glm.nb(update(offset_fixed, count ~ .), d, control = glm.control(1e-12, 100))
a$negative_binomial <- likelihood_fit(fit, d, theta = fit$theta, chi_squares = wald(fit))
fit <- MASS::glm.nb(update(offset_fixed, count ~ .), d, weights = w, control = glm.control(1e-12, 100))
a$weighted_negative_binomial <- likelihood_fit(fit, d, theta = fit$theta)
fit <- tmb(update(offset_mixed, count ~ .), d, nbinom2)
a$negative_binomial_laplace <- likelihood_fit(fit, d, theta = sigma(fit))
for (name in c("tweedie", "tweedie_laplace")) {
  fit <- tmb(update(if (name == "tweedie") offset_fixed else offset_mixed, biomass ~ .), d, tweedie)
  a[[name]] <- likelihood_fit(fit, d, scale = sigma(fit), power = unname(family_params(fit)))
}

sandwiched <- function(fit, data) {
  means <- summary(emmeans(fit, "year", data = data, offset = 0, vcov. = sandwich::vcovHC(fit, "HC3")))
  list(mean = means$emmean, se = means$SE, variances = list())
}
a$sandwich_least_squares <- sandwiched(lm(y ~ year + area + depth + temp, positives, weights = w), positives)
a$sandwich_binomial <- sandwiched(glm(presence, quasibinomial, d, weights = w, control = exact), d)
a$sandwich_gamma <- sandwiched(glm(update(offset_fixed, pounds ~ .), Gamma("log"), positives, weights = w, control = exact), positives)
a$sandwich_negative_binomial <- sandwiched(MASS::glm.nb(update(offset_fixed, count ~ .), d, weights = w, control = glm.control(1e-12, 100)), d)

# Three of the four areas lie in one region. emmeans finds the nesting itself.
nested <- transform(positives, region = factor(area == "west"))
means <- summary(emmeans(lm(y ~ year + region + area, nested), "year"))
a$nested <- list(mean = means$emmean, se = means$SE, variances = list())
fit <- glmmTMB(count ~ year + area + offset(log(effort)) + (1 | year:area), d, nbinom2, REML = TRUE)
a$restricted_laplace <- list(se = describe(fit, d)$se)

candidates <- c("area", "depth", "temp")
first_step <- function(fitter, y) as.list(sapply(candidates, function(term) deviance(fitter(reformulate(c("year", term), y)))))
a$deviances <- list(binomial = first_step(function(f) glm(f, binomial, d, control = exact), "present"),
                    positive = first_step(function(f) lm(f, positives), "y"))
packages <- c("lme4", "lmerTest", "glmmTMB", "emmeans", "car", "MASS", "brglm2", "sandwich")
a$versions <- c(list(R = as.character(getRversion())), sapply(packages, function(p) as.character(packageVersion(p)), simplify = FALSE))
writeLines(c("{", paste0(sprintf('"%s": %s', names(a), sapply(a, jsonlite::toJSON, auto_unbox = TRUE, digits = I(10))),
                         c(rep(",", length(a) - 1), "")), "}"), "answers.json")
