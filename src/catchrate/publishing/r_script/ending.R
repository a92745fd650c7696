index <- index[match(ours$time, index$time), ]
write.csv(cbind(ours[intersect(c("year", "step"), names(ours))], index[c("index_value", "cv")]), "index.csv", row.names = FALSE)
print(data.frame(time = ours$time, R = index$index_value, catchrate = ours$index_value, R_cv = index$cv, catchrate_cv = ours$cv), digits = 5, row.names = FALSE)
gap <- function(name) 100 * max(abs(index[[name]] / ours[[name]] - 1), na.rm = TRUE)
cat(sprintf("The largest difference is %.3f%% in the index and %.3f%% in the CV.\n", gap("index_value"), gap("cv")))
