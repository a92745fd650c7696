# sdmTMB's answers for what the real surveys lack: vessels, gear, splines, a shared anisotropy. Run it from this folder.
library(sdmTMB)

units <- read.csv("simulated_units.csv")
units$vessel <- factor(units$vessel)
units$gear <- factor(units$gear)
units$survey <- factor(units$year)
triangulation <- fmesher::fm_rcdt_2d_inla(loc = as.matrix(read.csv("vertices.csv")), tv = as.matrix(read.csv("triangles.csv")))
mesh <- make_mesh(units, c("x", "y"), mesh = triangulation)
cells <- replicate_df(read.csv("grid.csv"), "year", unique(units$year))
cells$gear <- factor("new", levels(units$gear))
cells$survey <- factor(cells$year)
cells$vessel <- units$vessel[1]
depth_basis <- splines::ns(units$depth, 2)
units[c("d1", "d2")] <- depth_basis
cells[c("d1", "d2")] <- predict(depth_basis, cells$depth)

answer <- function(formula, family, ...) {
  fit <- sdmTMB(formula, units, mesh, time = "year", family = family, offset = log(units$effort), ...)
  predicted <- predict(fit, cells, offset = rep(0, nrow(cells)), re_form_iid = NA, return_tmb_object = TRUE)
  index <- get_index(predicted, area = cells$area, bias_correct = TRUE)
  plain <- get_index(predicted, area = cells$area, bias_correct = FALSE)
  list(negative_log_likelihood = fit$model$objective, index_value = index$est, uncorrected = plain$est, log_se = plain$se)
}

jsonlite::write_json(list(
  version = format(packageVersion("sdmTMB")),
  counts = answer(count ~ 0 + survey + gear + d1 + d2 + (1 | vessel), nbinom2(), spatiotemporal = "iid"),
  chained = answer(count ~ 0 + survey + gear + (1 | vessel), nbinom2(), spatiotemporal = "ar1", spatial = "off", extra_time = 2003),
  anisotropic = answer(kg ~ 0 + survey + gear, delta_gamma(), spatiotemporal = "off", anisotropy = TRUE),
  poisson_link = answer(kg ~ 0 + survey + gear + (1 | vessel), delta_lognormal(type = "poisson-link"), spatiotemporal = "rw", spatial = "off", extra_time = 2003)
), "answers.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
