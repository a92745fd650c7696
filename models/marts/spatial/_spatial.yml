models:
  - name: spatial_parameters
    description: The parameters of a spatial index's fields and family. One row for each index, submodel and parameter.
    columns:
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in the spec."}
      - &submodel {name: submodel, data_type: varchar, description: "binomial, positive or count."}
      - {name: parameter, data_type: varchar, description: "range and spatiotemporal_range (km), spatial_sd, spatiotemporal_sd, varying_sd, year_sd, rho, phi, power or sigma_q; with anisotropy also h1, h2, longest_range, shortest_range and bearing_of_longest_range."}
      - {name: estimate, data_type: double, description: "The estimate."}
      - {name: se, data_type: double, description: "Its standard error, by the delta method."}
      - {name: lower, data_type: double, description: "Lower 95% limit."}
      - {name: upper, data_type: double, description: "Upper 95% limit."}
      - {name: is_dropped, data_type: boolean, description: "Whether it went with a field whose variance collapsed."}
      - {name: covariate, data_type: varchar, description: "For varying_sd, the covariate whose coefficient varies."}

  - name: spatial_summaries
    description: Where a spatial index's stock lay, and the index made in other ways. One row for each index and year.
    columns:
      - *index_id
      - &year {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: uncorrected_index, data_type: double, description: "The index at the fields' mode, without the bias correction."}
      - {name: non_spatial_index, data_type: double, description: "The index of the same terms without fields, in catch per unit of effort."}
      - {name: non_spatial_cv, data_type: double, description: "Its CV."}
      - {name: centre_x, data_type: double, description: "The centre of gravity, in km east."}
      - {name: centre_x_se, data_type: double, description: "Its standard error."}
      - {name: centre_y, data_type: double, description: "The centre of gravity, in km north."}
      - {name: centre_y_se, data_type: double, description: "Its standard error."}
      - {name: centre_longitude, data_type: double, description: "The same in degrees, unless the positions came projected."}
      - {name: centre_latitude, data_type: double, description: "The same in degrees, unless the positions came projected."}
      - {name: effective_area, data_type: double, description: "The area that would hold the stock at its density-weighted mean density."}
      - {name: effective_area_log_se, data_type: double, description: "Its log-scale standard error."}
      - {name: grid_area, data_type: double, description: "The area of the whole grid."}
      - {name: n_vertices, data_type: integer, description: "Vertices of the mesh."}
      - {name: mesh_edge, data_type: double, description: "The median edge of the mesh where the units are, in km."}
      - {name: projection, data_type: varchar, description: "The PROJ definition of x and y, unless the positions came projected."}
      - &step {name: step, data_type: integer, description: "The quarter or month within the year, from 1. Always 1 in an annual index."}
      - {name: unsampled_share, data_type: double, description: "The share of the grid's area that is far from every unit of that year."}
      - {name: mesh_cutoff, data_type: double, description: "The spatial.mesh.cutoff_km that gives this mesh, unless it was given."}

  - name: spatial_densities
    description: >
      The predicted density. One row for each index, year and cell. A fishery's cells are left out where too few
      vessels fished in that year.
    columns:
      - *index_id
      - *year
      - {name: cell, data_type: integer, description: "The cell's number, in the order of the grid's rows."}
      - &x {name: x, data_type: double, description: "Kilometres east."}
      - &y {name: y, data_type: double, description: "Kilometres north."}
      - &longitude {name: longitude, data_type: double, description: "Degrees east, unless the positions came projected."}
      - &latitude {name: latitude, data_type: double, description: "Degrees north, unless the positions came projected."}
      - {name: area, data_type: double, description: "The cell's area."}
      - {name: region, data_type: varchar, description: "Its value of spatial.region."}
      - {name: density, data_type: double, description: "Catch per unit of effort. Times area, it sums to the index."}
      - {name: uncorrected_density, data_type: double, description: "The same at the fields' mode, without the bias correction."}
      - *step

  - name: spatial_meshes
    description: >
      The mesh. One row for each index, triangle and corner. A fishery's triangles are left out where too few vessels
      ever fished.
    columns:
      - *index_id
      - {name: triangle, data_type: integer, description: "The triangle's number."}
      - {name: vertex, data_type: integer, description: "The number of the vertex at this corner."}
      - *x
      - *y
      - *longitude
      - *latitude
      - {name: is_land, data_type: boolean, description: "Whether a barrier takes the triangle as land."}

  - name: spatial_residuals
    description: >
      Quantile residuals averaged over squares. One row for each index, submodel, year and square. A fishery's squares
      are left out where too few vessels fished.
    columns:
      - *index_id
      - *submodel
      - *year
      - *x
      - *y
      - *longitude
      - *latitude
      - {name: side, data_type: double, description: "The side of the square, in km."}
      - {name: n_units, data_type: bigint, description: "Units with a residual in it."}
      - {name: mean_residual, data_type: double, description: "Their mean quantile residual."}
      - *step
