# sdmTMB's answers for what the real surveys lack: vessels, gear, splines, a shared anisotropy, options
# in combination. Run it from this folder.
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

# A wall of land from the south.
source("../../../src/catchrate/publishing/r_script/functions/with_barrier.R")
vertices <- as.matrix(read.csv("vertices.csv"))
triangles <- setNames(read.csv("triangles.csv"), c("v1", "v2", "v3"))
centre <- function(axis) rowMeans(matrix(vertices[as.matrix(triangles), axis], ncol = 3))
walled <- with_barrier(mesh, vertices, cbind(triangles, land = 1 * (abs(centre(1) - 150) < 30 & centre(2) < 130)), 0.2)

answer <- function(formula, family, ..., on = mesh, extra_years = NULL) {
  fit <- sdmTMB(formula, units, on, time = "year", family = family, offset = log(units$effort), ...)
  for (extra in extra_years) cells <- rbind(cells, transform(cells[cells$year == 2001, ], year = extra))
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
  poisson_link = answer(kg ~ 0 + survey + gear + (1 | vessel), delta_lognormal(type = "poisson-link"), spatiotemporal = "rw", spatial = "off", extra_time = 2003),
  stitched_parts = answer(kg ~ gear, delta_gamma(type = "poisson-link"), spatial = list("on", "off"), spatiotemporal = list("rw", "iid"),
    share_range = FALSE, extra_time = c(2003, 2006), extra_years = c(2003, 2006)),
  walk_and_slope = answer(count ~ gear + (1 | vessel), nbinom2(), time_varying = ~1, time_varying_type = "rw0", spatial = "off",
    spatial_varying = ~ 0 + depth, extra_time = c(1999, 2000, 2003), extra_years = 1999),
  walled_part = answer(kg ~ 0 + survey + gear, delta_gengamma(), spatial = list("off", "on"), spatiotemporal = list("off", "rw"),
    extra_time = 2003, on = walled)
), "answers.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
