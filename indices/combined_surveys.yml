# yaml-language-server: $schema=../spec.schema.json
# Blacktip sharks of age 1 and over in three surveys combined, on simulated records.
datasets:
  combined_surveys:
    description: Alabama, Mississippi inshore and Mississippi/Louisiana longline surveys
    simulated: true
    kind: survey
    # Each survey has its own headers and units.
    rename: {Set ID: station, Date: set_date, Lat: latitude, Lon: longitude, FL (mm): fork_length_mm}
    units:
      files:
        - path: ../examples/simulated_combined_surveys/alabama_sets.csv
          constants: {survey: Alabama, hook_size: 15/0}
        - path: ../examples/simulated_combined_surveys/mississippi_inshore_sets.csv
          constants: {survey: Mississippi inshore, hook_size: 12/0}
        - path: ../examples/simulated_combined_surveys/mississippi_louisiana_sets.csv
          constants: {survey: Mississippi/Louisiana, hook_size: 15/0}
      key: [survey, station]
      columns:
        depth: coalesce(depth_m, depth_ft * 0.3048)
      lookups:
        blocks:
          seed: survey_blocks
          ranges:
            - {value: latitude, at_least: south, below: north}
            - {value: longitude, at_least: west, below: east}
          take: {block: block}
    lengths:
      files:
        - path: ../examples/simulated_combined_surveys/alabama_sharks.csv
          constants: {survey: Alabama}
        - path: ../examples/simulated_combined_surveys/mississippi_inshore_sharks.csv
          constants: {survey: Mississippi inshore}
        - path: ../examples/simulated_combined_surveys/mississippi_louisiana_sharks.csv
          constants: {survey: Mississippi/Louisiana}
      species: species
      length: coalesce(fork_length_mm, fl_cm * 10)
      unit: mm
      sex: sex
    date: set_date
    year: year(set_date)
    position: {latitude: latitude, longitude: longitude}
    effort: hooks * 1 / 100  # All three let the gear fish for one hour.
    catch_unit: sharks
    effort_unit: 100 hook-hours

indices:
  combined_by_sample_size: &combined
    description: Blacktip shark of age 1 and over, three surveys weighted by sample size
    dataset: combined_surveys
    species: [blacktip shark]
    life_stages: [juvenile, adult]
    filters:
      years_in_common: year(set_date) between 2004 and 2010
    factors:
      survey: {from: survey}
      season: {from: set_date, form: season}
      area: {from: block}
      depth: {from: depth, breaks: [5, 10]}
      hook_size: {from: hook_size}
    # The paper's text says backward, but its table 1 shows forward steps.
    selection: {method: forward, interactions: false}
    weights: {method: sample_size}
    relative_to: maximum
    compare_with: [combined_by_area]

  combined_by_area:
    <<: *combined
    description: Blacktip shark of age 1 and over, three surveys weighted by area surveyed
    weights:
      method: area
      from: survey
      areas: {Alabama: 1450, Mississippi inshore: 190, Mississippi/Louisiana: 1050}  # km²
    compare_with: []
    # A finding that you have looked at becomes a note, and the report prints your reason.
    accept:
      sensitivity: This repeats the working paper, whose selection rule and variance formula are kept for continuity

  # Another way to one index: fit each survey apart, and combine the three with Conn's hierarchical model.
  blacktip_inshore: &one_survey
    dataset: combined_surveys
    description: "Blacktip shark of age 1 and over: Mississippi inshore"
    preset: recommended
    species: [blacktip shark]
    life_stages: [juvenile, adult]
    filters:
      years_in_common: &years year(set_date) between 2004 and 2010
      inshore: survey = 'Mississippi inshore'

  blacktip_by_survey:
    <<: *one_survey
    description: Blacktip shark of age 1 and over
    filters: {years_in_common: *years}
    for_each: {survey: [Alabama, Mississippi/Louisiana]}
    accept:
      year_lost: These two surveys began after 2004

  blacktip_hierarchical:
    description: Blacktip shark of age 1 and over, three surveys combined by Conn's model
    combine: {of: [blacktip_inshore, blacktip_by_survey]}
    compare_with: [combined_by_area]
