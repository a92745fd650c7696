# yaml-language-server: $schema=../spec.schema.json
# Blacktip sharks by life stage in the Mississippi and Louisiana longline survey, on simulated records.
datasets:
  longline_survey:
    description: Mississippi and Louisiana bottom longline survey
    simulated: true
    kind: survey
    units:
      files: [../examples/simulated_longline_survey/stations.csv]
      key: [station]
      columns:
        month_before: set_date - interval 1 month
      lookups:
        rain:
          files: [../examples/simulated_longline_survey/rainfall.csv]
          match: {year: year(set_date), month: month(set_date)}
          take: {month_rain: inches}
        previous_rain:
          files: [../examples/simulated_longline_survey/rainfall.csv]
          match: {year: year(month_before), month: month(month_before)}
          take: {previous_month_rain: inches}
    # One row for each shark, measured or not.
    catch:
      files: [../examples/simulated_longline_survey/sharks.csv]
      species: species
      amount: 1
    lengths:
      files: [../examples/simulated_longline_survey/sharks.csv]
      species: species
      length: fork_length_mm
      unit: mm
      sex: sex
      bin_width: 100
    date: set_date
    year: year(set_date)
    position: {latitude: latitude, longitude: longitude}
    effort: hooks * soak_minutes / 60 / 100
    catch_unit: sharks
    effort_unit: 100 hook-hours

x-methods: &methods
  dataset: longline_survey
  species: [blacktip shark]
  filters:
    full_years: year(set_date) >= 2008  # The survey began in September 2007.
  factors:
    area: {from: area}
    month: {from: month(set_date)}
  covariates:
    depth: depth_m
    set_time: hour(set_time) + minute(set_time) / 60
    surface_temperature: surface_temp_c
    bottom_temperature: bottom_temp_c
    surface_salinity: surface_salinity
    bottom_salinity: bottom_salinity
    surface_oxygen: surface_oxygen
    bottom_oxygen: bottom_oxygen
    previous_month_rain: previous_month_rain
    month_rain: month_rain
  selection: {method: backward, p_to_stay: 0.10}

indices:
  blacktip_survey:
    <<: *methods
    description: Blacktip shark of all sizes, longline survey
    compare_with: [blacktip_survey_counts]
    composition: {lengths: {from: 400, to: 1400, by: 50}}

  blacktip_survey_counts:
    <<: *methods
    description: Blacktip shark of all sizes, longline survey, negative binomial
    family: negative_binomial

  # The stages' lengths are in seeds/life_stages.csv.
  blacktip_young_of_year:
    <<: *methods
    description: Young-of-year blacktip shark, longline survey
    life_stages: [young of year]
    accept:
      sensitivity: The terms are those that the working paper's backward selection gives, kept for continuity
      confounded_term: &rainfall Rainfall has one value a month, and stays out where that selection drops it
    factors:
      region:
        from: area
        groups: {Mississippi Sound: [1, 2, 3], south of the islands: [4, 5, 6], Chandeleur Sound: [7]}
      month: {from: month(set_date)}

  blacktip_juvenile:
    <<: *methods
    description: Juvenile blacktip shark, longline survey
    life_stages: [juvenile]

  blacktip_adult:
    <<: *methods
    description: Adult blacktip shark, longline survey
    life_stages: [adult]
    accept:
      sensitivity: The CVs are those of the working paper's variance formula, kept for continuity
      confounded_term: *rainfall
