# The edges of the logbook rules. Each test stands a plan with one index in for the specs.
unit_tests:
  - name: a_report_counts_until_day_45
    model: int_filtered_units
    overrides:
      macros:
        catchrate_plan:
          indices:
            - &index
              id: test
              dataset: trips
              rules:
                - {stage: filter, number: 1, name: late, filter: {rule: reporting_limit, landed: landed, reported: reported, days: 45}}
    given:
      - input: ref('stg_units')
        format: sql
        rows: |
          select 'trips' as dataset, unit_id, 2003 as year, 1 as effort, 'a' as vessel,
              struct_pack(landed := date '2003-12-01', reported := date '2003-12-01' + delay) as "columns of trips"
          from (values (1, 0), (2, 45), (3, 46), (4, -1), (5, null)) as trips (unit_id, delay)
      - &no_specs {input: ref('loaded_specs'), format: sql, rows: select 1 as unused}
      - &no_seasons {input: ref('stg_closed_seasons'), format: sql, rows: select 1 as unused}
    expect:
      rows:
        - {unit_id: 1, failed_filters: null}
        - {unit_id: 2, failed_filters: null}
        - {unit_id: 3, failed_filters: late}
        - {unit_id: 4, failed_filters: late}
        - {unit_id: 5, failed_filters: late}

  - name: a_season_is_closed_on_its_first_and_last_day_and_over_new_year
    model: int_filtered_units
    overrides:
      macros:
        catchrate_plan:
          indices:
            - <<: *index
              rules:
                - {stage: filter, number: 1, name: closed, filter: {rule: open_season, species_group: Sharks, region: region, date: landed}}
                - {stage: filter, number: 2, name: anywhere, filter: {rule: open_season, species_group: Sharks, date: landed}}
    given:
      - input: ref('stg_units')
        format: sql
        rows: |
          select 'trips' as dataset, unit_id, 2003 as year, 1 as effort, 'a' as vessel,
              struct_pack(landed := landed::date, region := region) as "columns of trips"
          from (values
              (1, '2003-04-14', 'Gulf'), (2, '2003-04-15', 'Gulf'), (3, '2003-06-14', 'Gulf'), (4, '2003-06-15', 'Gulf'),
              (5, '2003-05-01', 'Atlantic'), (6, '2004-05-01', 'Gulf'), (7, '2003-11-30', 'Gulf'),
              (8, '2003-12-01', 'Gulf'), (9, '2004-01-01', 'Atlantic'), (10, '2004-01-09', 'Gulf'),
              (11, '2004-01-10', 'Gulf'), (12, null, 'Gulf')
          ) as trips (unit_id, landed, region)
      - input: ref('stg_closed_seasons')
        format: sql
        rows: |
          from (values
              ('sharks', 'gulf', '2003-04-15', '2003-06-14', false), ('sharks', 'all', '12-01', '01-09', true),
              ('groupers', 'all', '01-01', '12-31', true)
          ) as seasons (species_group, region, first_day, last_day, is_annual)
      - *no_specs
    expect:
      rows:
        - {unit_id: 1, failed_filters: null}
        - {unit_id: 2, failed_filters: "closed, anywhere"}
        - {unit_id: 3, failed_filters: "closed, anywhere"}
        - {unit_id: 4, failed_filters: null}
        - {unit_id: 5, failed_filters: anywhere}
        - {unit_id: 6, failed_filters: null}
        - {unit_id: 7, failed_filters: null}
        - {unit_id: 8, failed_filters: "closed, anywhere"}
        - {unit_id: 9, failed_filters: "closed, anywhere"}
        - {unit_id: 10, failed_filters: "closed, anywhere"}
        - {unit_id: 11, failed_filters: null}
        - {unit_id: 12, failed_filters: "closed, anywhere"}

  - name: one_gear_and_outliers_at_their_limits
    model: int_filtered_units
    overrides:
      macros:
        catchrate_plan:
          indices:
            - <<: *index
              rules:
                - {stage: filter, number: 1, name: gear, filter: {rule: single_value, of: gears, equals: Longline}}
                - {stage: filter, number: 2, name: limit, filter: {rule: limits, of: hooks, min: 50, max: 3000}}
                - {stage: filter, number: 3, name: top, filter: {rule: percentile, of: miles, lower: 0, upper: 80}}
    given:
      - input: ref('stg_units')
        format: sql
        rows: |
          select 'trips' as dataset, unit_id, 2003 as year, 1 as effort, 'a' as vessel,
              struct_pack(gears := gears, hooks := hooks, miles := unit_id) as "columns of trips"
          from (values
              (1, ['longline'], 50), (2, ['longline'], 49), (3, ['longline', 'handline'], 3001),
              (4, ['longline', null], 100), (5, ['LONGLINE'], 3000), (6, ['handline'], 100)
          ) as trips (unit_id, gears, hooks)
      - *no_specs
      - *no_seasons
    expect:
      rows:
        - {unit_id: 1, failed_rule: null, failed_filters: null}
        - {unit_id: 2, failed_rule: 2, failed_filters: limit}
        - {unit_id: 3, failed_rule: 1, failed_filters: "gear, limit"}
        - {unit_id: 4, failed_rule: 1, failed_filters: gear}
        - {unit_id: 5, failed_rule: null, failed_filters: null}
        - {unit_id: 6, failed_rule: 1, failed_filters: "gear, top"}
