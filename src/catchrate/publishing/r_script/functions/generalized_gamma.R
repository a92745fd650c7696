# Prentice's (1974) generalized gamma by maximum likelihood, as an lm whose coefficients give the log of the mean.
generalized_gamma <- function(formula, d) {
  fit <- lm(formula, d); known <- !is.na(coef(fit)); x <- model.matrix(fit)[, known, drop = FALSE]; y <- log(d$cpue)
  minus_log_likelihood <- function(theta) {
    sigma <- exp(theta[1]); q <- theta[2]; k <- q^-2
    if (sigma * q < -0.9) return(1e10)
    w <- (y - x %*% theta[-(1:2)] + lgamma(k + sigma / q) - lgamma(k) - sigma / q * log(k)) / sigma
    -sum(d$weight * (log(abs(q)) + k * log(k) - lgamma(k) - log(sigma) + k * (q * w - exp(q * w))))
  }
  skew <- mean(residuals(fit)^3)
  found <- nlminb(c(log(sigma(fit)), -0.2 * sign(skew), qr.solve(x, fitted(fit) + sigma(fit)^2 / 2)), minus_log_likelihood, control = list(eval.max = 5000, iter.max = 2000))
  fit$coefficients[known] <- found$par[-(1:2)]
  fit$covariance <- solve(optimHess(found$par, minus_log_likelihood))[-(1:2), -(1:2)]
  fit
}
