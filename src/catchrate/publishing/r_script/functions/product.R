# Presence times catch rate. Where every unit had a catch the presence is 1, and where none had the index is 0.
product <- function(times, rate, presence = NULL, variance = "independent") {
  cpue <- exp(rate$mean)[times]
  cv_rate <- sqrt(if (is.null(rate$squared_cv)) diag(rate$covariance) else rate$squared_cv)[times]
  p <- rep(1, length(times)); cv_p <- 0 * p; fitted <- match(names(presence$mean), times)
  if (length(fitted)) { p[fitted] <- plogis(presence$mean); cv_p[fitted] <- (1 - p[fitted]) * sqrt(diag(presence$covariance)) }
  caught <- !is.na(cpue)
  rho <- if (sum(caught) > 2 && sd(p[caught]) > 1e-7) cor(p[caught], cpue[caught]) else 0
  extra <- switch(variance, correlated = 2 * rho * cv_p * cv_rate, independent = 0, goodman = -(cv_p * cv_rate)^2)
  data.frame(time = times, index_value = ifelse(caught, p * cpue, 0), cv = sqrt(cv_p^2 + cv_rate^2 + extra), row.names = NULL)
}
