# The finite-element matrices of Bakka et al. (2019), for water and for land, where sdmTMB looks for them.
with_barrier <- function(mesh, vertices, triangles, range_fraction) {
  corners <- as.matrix(triangles[c("v1", "v2", "v3")])
  opposite <- function(k, axis) vertices[corners[, (k + 1) %% 3 + 1], axis] - vertices[corners[, k %% 3 + 1], axis]
  area <- abs(opposite(1, 1) * opposite(2, 2) - opposite(1, 2) * opposite(2, 1)) / 2
  pairs <- expand.grid(i = 1:3, j = 1:3)
  assembled <- function(entry) {
    sums <- Matrix::sparseMatrix(c(corners[, pairs$i]), c(corners[, pairs$j]), x = c(mapply(entry, pairs$i, pairs$j)))
    methods::as(sums, "TsparseMatrix")
  }
  kinds <- list(triangles$land == 0, triangles$land == 1)
  dot <- function(i, j) opposite(i, 1) * opposite(j, 1) + opposite(i, 2) * opposite(j, 2)
  mesh$spde_barrier <- list(
    I = assembled(function(i, j) area * (1 + (i == j)) / 12),
    C = lapply(kinds, function(kind) Matrix::diag(assembled(function(i, j) kind * area / 3 * (i == j)))),
    D = lapply(kinds, function(kind) assembled(function(i, j) kind * dot(i, j) / (4 * area)))
  )
  mesh$barrier_scaling <- c(1, range_fraction)
  mesh
}
