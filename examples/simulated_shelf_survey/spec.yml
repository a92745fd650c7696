# yaml-language-server: $schema=../../spec.schema.json
# Build it with: CATCHRATE_INDICES=examples/simulated_shelf_survey dbt build
datasets:
  shelf:
    description: A trawl survey across the 180th meridian
    simulated: true
    kind: survey
    units: {files: [tows.csv], key: [tow]}
    lengths: {files: [fish.csv], length: length_cm, unit: cm, sex: sex, age: age}
    year: year
    effort: swept_km2
    catch_unit: kg
    effort_unit: km²

indices:
  # The mesh and the grid come from the tows.
  shelf_survey_simplest:
    dataset: shelf
    preset: recommended
    catch: kg
    family: tweedie
    spatial: {}

  # The survey's own grid has depth, so depth can be habitat.
  shelf_survey:
    description: Biomass on the simulated rise
    dataset: shelf
    preset: recommended
    catch: kg
    family: tweedie
    covariates:
      depth: {from: ln(depth_m), spline: 3}
    count: {fixed: [year, depth]}
    spatial:
      spatiotemporal: ar1
      grid: {files: [grid.csv], area: km2}
      region: if(longitude < 0, 'east', 'west')
      check_finer_mesh: true
    # The catch is a weight, so the samples are raised by the number of fish.
    composition: {number: number, lengths: {by: 3}}
