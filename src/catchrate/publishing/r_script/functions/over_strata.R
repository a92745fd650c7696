# The sum of area times density, with its CV by the delta method (Campbell 2015).
over_strata <- function(times, areas, rate, presence = NULL) {
  density <- exp(rate$mean); covariance <- rate$covariance; cells <- names(density)
  if (!is.null(rate$squared_cv)) covariance <- covariance + tcrossprod(sqrt(pmax(rate$squared_cv - diag(covariance), 0)))
  if (length(both <- intersect(cells, names(presence$mean)))) {
    p <- plogis(presence$mean[both]); density[both] <- density[both] * p
    covariance[both, both] <- covariance[both, both] + presence$covariance[both, both] * tcrossprod(1 - p)
  }
  slope <- t(sapply(times, function(time) density * areas[match(cells, paste(time, names(areas)))])); slope[is.na(slope)] <- 0
  data.frame(time = times, index_value = rowSums(slope), cv = sqrt(diag(slope %*% covariance %*% t(slope))) / rowSums(slope))
}
