# R has no pseudo-likelihood. This is the method of SAS's GLIMMIX macro: REML on a linearised response, repeated.
pseudo_likelihood <- function(formula, d, scale_is_free) {
  eta <- qlogis((d$present * d$weight + 0.5) / (d$weight + 1))
  for (i in 1:200) {
    mu <- plogis(eta); d$z <- eta + (d$present - mu) / (mu * (1 - mu)); d$w <- d$weight * mu * (1 - mu)
    criterion <- lme4::lmer(formula, d, weights = w, devFunOnly = TRUE); inner <- environment(criterion)
    at_scale_1 <- function(theta) { criterion(theta); with(inner, pp$ldL2() + pp$ldRX2() + resp$wrss() + pp$sqrL(1)) }
    theta <- minqa::bobyqa(rep(0.5, length(inner$lower)), if (scale_is_free) criterion else at_scale_1, lower = 0, control = list(rhobeg = 0.2, rhoend = 1e-8))$par
    fit <- suppressMessages(lme4::lmer(formula, d, weights = w, start = theta, control = lme4::lmerControl(optimizer = NULL)))
    if (max(abs(fitted(fit) - eta)) < 1e-5) return(fit)
    eta <- fitted(fit)
  }
  stop("The pseudo-likelihood fit did not converge.")
}
