# yaml-language-server: $schema=../spec.schema.json
# Sandbar, dusky and blacknose sharks in the bottom longline observer programme, on simulated records.
datasets:
  observer:
    description: Shark bottom longline observer programme
    simulated: true
    units:
      files: [../examples/simulated_observer/sets.csv]
      key: [set_id]
    # A set takes the hook and the bait that most of its hooks had.
    details:
      hooks:
        files: [../examples/simulated_observer/hooks.csv]
        lookups:
          sizes:
            seed: hook_sizes
            ranges: [{value: hook_size, at_least: at_least, below: below}]
            take: {hook_type: hook_type}
        summaries:
          hook_type: {majority: hook_type, weight: hooks, otherwise: undefined}
      baits:
        files: [../examples/simulated_observer/baits.csv]
        lookups:
          types: {seed: baits, match: {bait: bait}, take: {bait_type: bait_type}}
        summaries:
          bait_type: {majority: bait_type, weight: hooks, otherwise: other}
    catch:
      files: [../examples/simulated_observer/catch.csv]
      species: species
      amount: kept + released
    lengths:
      files: [../examples/simulated_observer/lengths.csv]
      species: species
      length: fork_length_cm
      unit: cm
      sex: sex
    date: set_date
    year: year(set_date)
    vessel: vessel_id
    position: {latitude: latitude, longitude: longitude}
    effort: hooks * soak_hours / 100000
    catch_unit: sharks
    effort_unit: 100,000 hook-hours

x-methods: &methods
  dataset: observer
  filters:
    plausible_soak: {rule: limits, of: soak_hours, max: 48}
  # Vessels volunteered at first and were selected later, so the two periods are fitted apart.
  periods:
    voluntary: {first_year: 1994, last_year: 2001}
    mandatory: {first_year: 2002, last_year: 2009}
  factors:
    area: {from: longitude, breaks: [-81.5], labels: [Gulf of Mexico, South Atlantic]}
    time_of_day: {from: set_time, form: time_of_day, day: ["05:01", "18:00"]}
    season: {from: set_date, form: season}
    depth: {from: (first_hook_depth_ft + last_hook_depth_ft) / 2, breaks: [100, 200, 300]}
    hook_type: {from: hook_type}
    bait: {from: bait_type}
    research_fishery: {from: research_fishery, periods: [mandatory]}
  selection: {method: forward, random_terms: tested, against: base, criterion: aic}
  relative_to: maximum

indices:
  sandbar_observer:
    <<: *methods
    description: Sandbar shark, observer programme
    species: [sandbar shark]
    composition: {lengths: {by: 10}}
    accept: &research_fishery
      confounded_term: The research fishery is left out where the working paper's selection leaves it out

  dusky_observer:
    <<: *methods
    description: Dusky shark, observer programme
    species: [dusky shark]
    accept: &as_in_the_paper
      <<: *research_fishery
      sensitivity: This repeats the working paper, whose selection rule and variance formula are kept for continuity

  blacknose_observer:
    <<: *methods
    description: Blacknose shark, observer programme
    species: [blacknose shark]
    accept:
      <<: *as_in_the_paper
      thin_level: The depth bands and their equal weights are the working paper's
