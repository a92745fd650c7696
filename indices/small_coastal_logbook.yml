# yaml-language-server: $schema=../spec.schema.json
# Small coastal sharks in the Gulf and south Atlantic longline logbook, on simulated records.
datasets:
  small_coastal_logbook:
    description: Gulf of Mexico and south Atlantic commercial logbook
    simulated: true
    units:
      files: [../examples/simulated_small_coastal_logbook/trips.csv]
      key: [trip_id]
      lookups:
        vessels:
          files: [../examples/simulated_small_coastal_logbook/vessels.csv]
          match: {vessel_id: vessel_id}
          take: {vessel_length: length_ft, permit: permit}
    catch:
      files: [../examples/simulated_small_coastal_logbook/landings.csv]
      species: species
      amount: pounds
    # In each area, unclassified sharks are small coastal in the same share as identified ones.
    # seeds/species_shares.csv then splits that among the species.
    allocation:
      unclassified: [unclassified sharks]
      among: sharks
      to: small coastal sharks
      by: area
      where: year(landing_date) >= 1996
    date: landing_date
    year: year(landing_date)
    vessel: vessel_id
    effort: sets * hooks_per_set
    catch_unit: pounds
    effort_unit: hook

x-factors: &factors
  season: {from: landing_date, form: season}
  days: {from: days_at_sea, breaks: [2, 3, 5, 7], labels: [1, 2, 3-4, 5-6, 7 or more]}
  permit: {from: permit}
  vessel_length: {from: vessel_length, breaks: [32, 42, 55], unknown: unknown}

x-methods: &methods
  dataset: small_coastal_logbook
  filters:
    from_1996: year(landing_date) between 1996 and 2005
    longline_only: gear = 'longline'
  subset: {method: stephens_maccall}
  factors: *factors
  selection: {method: forward, interactions: true, random_terms: all}
  min_units: 300

indices:
  small_coastal_complex:
    <<: *methods
    description: Small coastal shark complex, logbook
    species_group: small coastal sharks
    factors:
      <<: *factors
      subregion:
        from: area
        groups:
          1-3: [1, 2, 3]
          4: [4]
          5: [5]
          6-13: {min: 6, max: 13}
          2400-2880: {min: 2400, max: 2880}
          2900-2981: {min: 2900, max: 2981}
          3000-3575: {min: 3000, max: 3575}
    compare_with: [sharpnose_logbook, blacknose_logbook]

  sharpnose_logbook:
    <<: *methods
    description: Atlantic sharpnose shark, logbook
    species: [atlantic sharpnose shark]
    accept:
      sensitivity: The CVs are those of the working paper's variance formula, kept for continuity
    factors:
      <<: *factors
      subregion:
        from: area
        groups:
          1-3: [1, 2, 3]
          4: [4]
          5: [5]
          6-11: {min: 6, max: 11}
          2700-2880: {min: 2700, max: 2880}
          2900-3081: {min: 2900, max: 3081}
          3100-3575: {min: 3100, max: 3575}

  blacknose_logbook:
    <<: *methods
    description: Blacknose shark, logbook
    species: [blacknose shark]
    factors:
      <<: *factors
      subregion:
        from: area
        groups:
          1-3: [1, 2, 3]
          4: [4]
          5: [5]
          6-11: {min: 6, max: 11}
          2400-2880: {min: 2400, max: 2880}
          2900-3575: {min: 2900, max: 3575}

  finetooth_logbook:
    <<: *methods
    description: Finetooth shark, logbook
    species: [finetooth shark]
    accept: &too_few_trips
      skipped: The working paper also had too few trips for this species

  bonnethead_logbook:
    <<: *methods
    description: Bonnethead shark, logbook
    species: [bonnethead shark]
    accept: *too_few_trips
