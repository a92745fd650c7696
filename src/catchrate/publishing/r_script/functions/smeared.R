# The mean of a log model by Duan's (1983) smearing. One residual that is over 30% of it counts as the next largest.
smeared <- function(rate, residuals, leverage) {
  e <- (residuals / sqrt(1 - leverage))[leverage < 0.9]
  if (max(exp(e)) > 0.3 * sum(exp(e))) e <- pmin(e, sort(e, TRUE)[2])
  e <- e - mean(e); shared <- mean((exp(e) / mean(exp(e)) - 1)^2 - e^2) / length(e)
  v <- if (is.null(rate$fixed_variance)) diag(rate$covariance) else rate$fixed_variance
  list(mean = rate$mean + log(mean(exp(e))) - v / 2, covariance = rate$covariance + shared)
}
