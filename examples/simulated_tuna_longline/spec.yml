# yaml-language-server: $schema=../../spec.schema.json
# Build it with: CATCHRATE_INDICES=examples/simulated_tuna_longline dbt build
datasets:
  longline:
    description: Longline catches by vessel, quarter and 5° square
    simulated: true
    units: {files: [longline.csv]}
    catch: {wide: ["*_n"]}
    year: yy
    month: 3 * quarter
    effort: hooks / 1000
    vessel: vessel
    position: {latitude: lat5, longitude: lon5, cell_degrees: 10}
    unit_name: record
    catch_unit: fish
    effort_unit: 1,000 hooks

x-region: &region {from: lon5, breaks: [195, 215], labels: [west, centre, east]}
x-strata: &strata {factor: region, areas: {west: 11.0, centre: 4.9, east: 3.7}}

indices:
  bigeye:
    description: Bigeye tuna, weighted by area
    dataset: longline
    preset: recommended
    species: [bigeye]
    family: negative_binomial
    time_step: quarter
    subset: {method: core_fleet, min_units: 10, min_years: 3}
    targeting: {method: clusters, n: 2}
    factors:
      region: *region
      vessel: {from: vessel, random: true}
    count: {fixed: [year, region, targeting], random: ["year:region"]}
    strata: *strata
    compare_with: [bigeye_stratified]

  # The strata's plain means know nothing of targeting.
  bigeye_stratified:
    dataset: longline
    species: [bigeye]
    family: stratified_mean
    time_step: quarter
    factors: {region: *region}
    strata: *strata

  # This makes bycatch_swordfish and bycatch_opah.
  bycatch:
    for_each: {species: [swordfish, opah]}
    dataset: longline
    preset: recommended
    family: negative_binomial
    targeting: {method: components, n: 1}
    covariates:
      longitude: {from: lon5, smooth: true}
    count: {fixed: [year, targeting, longitude]}
