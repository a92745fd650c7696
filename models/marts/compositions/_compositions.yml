models:
  - name: length_compositions
    description: One row for each index with a composition, time, sex and length bin. Animals whose stratum had no sample have a row with no length.
    columns:
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in its spec."}
      - &year {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - &step {name: step, data_type: integer, description: "The quarter or month; 1 for an annual index."}
      - &sex {name: sex, data_type: varchar, description: "female, male or unsexed."}
      - &length_from {name: length_from, data_type: double, description: "The bin's lower edge, in the lengths' unit. The first bin also has all shorter animals."}
      - {name: length_below, data_type: double, description: "Its upper edge. The last bin also has all longer animals."}
      - &number {name: number, data_type: double, description: "Animals, on the index's own scale: for the whole area with strata or a grid, and otherwise per unit of effort."}
      - &proportion {name: proportion, data_type: double, description: "Of the time's animals of all sexes that have a bin or an age, so that it sums to 1."}

  - name: age_compositions
    description: One row for each index with ages, time, sex and age. Animals that could be given no age have a row with none.
    columns:
      - *index_id
      - *year
      - *step
      - *sex
      - &age {name: age, data_type: integer, description: "In whole years. The first and last ages also have all animals beyond them."}
      - *number
      - *proportion

  - name: ages_at_length
    description: One row for each index, time, sex, length bin and age with an aged animal. These counts are not raised; the age-length key is made of them.
    columns:
      - *index_id
      - *year
      - *step
      - *sex
      - *length_from
      - *age
      - {name: n_animals, data_type: double, description: "Aged animals."}

  - name: composition_sample_sizes
    description: One row for each index, kind of composition, time and group of sexes that has a sample.
    columns:
      - *index_id
      - {name: kind, data_type: varchar, description: "length or age."}
      - *year
      - *step
      - {name: sexes, data_type: varchar, description: "all, sexed, unsexed, female or male."}
      - {name: n_units, data_type: bigint, description: "Units with a measured, or aged, animal of those sexes."}
      - {name: n_animals, data_type: double, description: "Those animals."}
      - {name: input_n, data_type: double, description: "The sample size for an assessment: from the bootstrap, or from the units."}
