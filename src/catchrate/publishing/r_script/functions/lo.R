# The mean of a lognormal, and its CV (Lo et al. 1992). s2 is the residual variance, with m degrees of freedom.
lo <- function(rate, s2, m) {
  series <- function(x) vapply(x, function(one) 1 + sum(cumprod(one / (1:500 * (m / 2 + 0:499)))), 0)
  whole <- diag(rate$covariance); v <- if (is.null(rate$fixed_variance)) whole else rate$fixed_variance
  correction <- series(m * (s2 - v) / 4)
  list(mean = rate$mean + log(correction), covariance = rate$covariance, squared_cv = 1 - series(m * (s2 - 2 * v) / 2) / correction^2 + whole - v)
}
