# The look-up tables behind the named rules. Edit the CSV files beside this one.
seeds:
  - name: closed_seasons
    description: >
      One row for each closure. Both days are closed. Write YYYY-MM-DD, or MM-DD for a season that comes every
      year, which may span New Year. A region of "all" applies everywhere.
    config:
      column_types: {species_group: varchar, region: varchar, first_day: varchar, last_day: varchar, note: varchar}

  - name: species_groups
    description: One row for each group and member species.
    config:
      column_types: {species_group: varchar, species: varchar}

  - name: species_shares
    description: One row for each species that receives allocated landings. Shares are scaled to sum to 1 in a group.
    config:
      column_types: {species_group: varchar, species: varchar, share: double, note: varchar}

  - name: life_stages
    description: >
      One row for each species, stage and sex (male, female or any). Lengths are in millimetres whatever the
      unit of the records; a blank bound is open.
    config:
      column_types: {species: varchar, stage: varchar, sex: varchar, at_least_mm: double, below_mm: double, note: varchar}
