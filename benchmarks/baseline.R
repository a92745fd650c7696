# The speed baseline: the workload's index as an analyst would fit it with glm, lme4 and emmeans.
# Usage: Rscript baseline.R TRIPS.csv INDEX.csv FACTOR...
suppressMessages({ library(lme4); library(emmeans) })
emm_options(lmer.df = "asymptotic", rg.limit = 1e6, msg.interaction = FALSE)

arguments <- commandArgs(trailingOnly = TRUE)
factors <- arguments[-(1:2)]
trips <- read.csv(arguments[1])
trips[c("year", factors)] <- lapply(trips[c("year", factors)], factor)
trips$present <- as.integer(trips$catch > 0)
positives <- subset(trips, present == 1)
positives$log_cpue <- log(positives$catch / positives$effort)

# Forward selection: p < 0.05 and DELTA% >= 1, main effects and then their two-way interactions.
select_terms <- function(fit, statistic) {
  mean_deviance <- function(model) deviance(model) / df.residual(model)
  null <- mean_deviance(fit("1"))
  kept <- "year"
  current <- fit(kept)
  for (stage in c("main effects", "interactions")) {
    pool <- if (stage == "main effects") factors else combn(kept, 2, paste, collapse = ":")
    while (length(pool) > 0) {
      best <- list(gain = 1)
      for (term in pool) {
        trial <- fit(c(kept, term))
        gain <- 100 * (mean_deviance(current) - mean_deviance(trial)) / null
        p <- pchisq(statistic(current, trial), df.residual(current) - df.residual(trial), lower.tail = FALSE)
        if (p < 0.05 && gain >= best$gain) best <- list(gain = gain, term = term, model = trial)
      }
      if (is.null(best$term)) break
      kept <- c(kept, best$term)
      current <- best$model
      pool <- setdiff(pool, best$term)
    }
  }
  split(kept, ifelse(startsWith(kept, "year:"), "random", "fixed"))
}

mixed_model <- function(response, terms, data, weights = rep(1, nrow(data))) {
  formula <- reformulate(c(terms$fixed, paste0("(1 | ", terms$random, ")")), response)
  control <- lmerControl("bobyqa", calc.derivs = FALSE, optCtrl = list(rhoend = 1e-8))
  suppressMessages(lmer(formula, data, weights = weights, control = control))
}

year_means <- function(model, data) summary(emmeans(model, "year", data = data, nesting = NULL))

presence_terms <- select_terms(
  function(terms) glm(reformulate(terms, "present"), binomial, trips, control = list(epsilon = 1e-12, maxit = 50)),
  function(smaller, larger) deviance(smaller) - deviance(larger)
)
rate_terms <- select_terms(
  function(terms) lm(reformulate(terms, "log_cpue"), positives),
  function(smaller, larger) nrow(positives) * log(deviance(smaller) / deviance(larger))
)

# Pseudo-likelihood, as the SAS GLIMMIX macro iterates it.
eta <- qlogis((trips$present + 0.5) / 2)
repeat {
  variance <- dlogis(eta)
  trips$working <- eta + (trips$present - plogis(eta)) / variance
  presence_model <- mixed_model("working", presence_terms, trips, variance)
  previous <- eta
  eta <- fitted(presence_model)
  if (max(abs(eta - previous)) < 1e-5) break
}
logit <- year_means(presence_model, trips)
p <- plogis(logit$emmean)
se_p <- dlogis(logit$emmean) * logit$SE

# Lo's correction, with the containment degrees of freedom of year.
rate_model <- mixed_model("log_cpue", rate_terms, positives)
log_rate <- year_means(rate_model, positives)
ranks <- sapply(0:length(rate_terms$random), function(k) {
  x <- Matrix::sparse.model.matrix(reformulate(c(rate_terms$fixed, head(rate_terms$random, k))), positives)
  qr(as.matrix(Matrix::crossprod(x)), tol = 1e-9)$rank
})
m <- min(diff(ranks))
series <- Vectorize(function(x) 1 + sum(cumprod(x / (seq_len(200) * (m / 2 + seq_len(200) - 1)))))
s2 <- sigma(rate_model)^2
correction <- series(m * (s2 - log_rate$SE^2) / 4)
rate <- exp(log_rate$emmean) * correction
se_rate <- exp(log_rate$emmean) * sqrt(correction^2 - series(m * (s2 - 2 * log_rate$SE^2) / 2))

index <- p * rate
se <- sqrt((rate * se_p)^2 + (p * se_rate)^2 + 2 * index * cor(p, rate) * se_p * se_rate)
write.csv(data.frame(year = levels(trips$year), index_value = index, cv = se / index), arguments[2], row.names = FALSE)
