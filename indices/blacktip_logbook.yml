# yaml-language-server: $schema=../spec.schema.json
# Blacktip sharks in the Gulf of Mexico longline logbook, on simulated records.
datasets:
  blacktip_logbook:
    description: Gulf of Mexico commercial logbook
    simulated: true
    units:
      files: [../examples/simulated_blacktip_logbook/trips.csv]
      key: [trip_id]
    # A trip may report several gears and areas.
    details:
      areas_fished:
        files: [../examples/simulated_blacktip_logbook/areas_fished.csv]
        lookups:
          subregions:
            seed: fishing_areas
            ranges: [{value: area, at_least: first_area, below: next_area}]
            take: {subregion: subregion, region: region}
        summaries:
          gears: {distinct: gear}
          subregions: {distinct: subregion}
          subregion: {majority: subregion}
          region: {majority: region}
    catch:
      files: [../examples/simulated_blacktip_logbook/landings.csv]
      species: species
      amount: pounds
    date: landing_date
    year: year(landing_date)
    vessel: vessel_id
    effort: sets * hooks_per_set
    catch_unit: pounds
    effort_unit: hook

indices:
  blacktip_logbook: &blacktip
    description: Blacktip shark, logbook trips chosen by species composition
    dataset: blacktip_logbook
    species: [blacktip shark]
    filters:
      from_1996: year(landing_date) between 1996 and 2010  # Earlier, most sharks were not identified.
      longline_only: {rule: single_value, of: gears, equals: longline}
      one_subregion: {rule: single_value, of: subregions}
      reported_within_45_days: {rule: reporting_limit, landed: landing_date, reported: report_date, days: 45}
      open_season: {rule: open_season, species_group: large coastal sharks, region: region, date: landing_date}
      sets_a_day: {rule: limits, of: sets / days_at_sea, max: 24}
      hooks_a_set: {rule: limits, of: hooks_per_set, min: 50, max: 3000}
      crew: {rule: limits, of: crew, max: 6}
      days_at_sea: {rule: limits, of: days_at_sea, max: 19}
      line_length: {rule: percentile, of: line_miles, upper: 99.5}
    subset: {method: stephens_maccall, min_occurrence: 0.01}
    factors:
      subregion:
        from: subregion
        groups: {1-3: areas 1-3, 4-7: areas 4-7, 8-12: areas 8-12, 13-21: areas 13-21}  # East to west.
      crew: {from: crew, breaks: [3, 4], labels: [1 or 2, 3, 4 or more]}
      days_at_sea: {from: days_at_sea, breaks: [2, 3, 4], labels: [1, 2, 3, 4 or more]}
      line_length: {from: line_miles, breaks: [6, 8, 11.6]}
      hook_spacing: {label: distance between hooks, from: line_miles * 5280 / hooks_per_set, breaks: [53, 66, 84.3]}
      hooks_fished: {from: sets * hooks_per_set, breaks: [800, 1401, 2251], submodels: [binomial]}
    selection: {method: forward, interactions: true, random_terms: tested}
    # As the SAS program does it.
    binomial: {rows: cells}
    positive: {margins: observed}
    trip_limit: {species_group: large coastal sharks, share: 0.75}
    compare_with: [blacktip_continuity]
    retrospective: 3

  blacktip_continuity:
    <<: *blacktip
    description: Blacktip shark, logbook trips of the top large coastal shark vessels
    subset: {method: top_vessels, species_group: large coastal sharks, percentile: 80}
    compare_with: []
    retrospective: 0
