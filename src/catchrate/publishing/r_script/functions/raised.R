# The mean of a log model, from what is added to the log mean at each time.
raised <- function(rate, added) {
  time <- vapply(names(rate$mean), function(key) which(startsWith(paste0(key, " "), paste0(names(added), " ")))[1], 0L)
  v <- if (is.null(rate$fixed_variance)) diag(rate$covariance) else rate$fixed_variance
  list(mean = rate$mean + unname(added[time]) - v / 2, covariance = rate$covariance)
}
