models:
  - name: int_composition_units
    description: The units of each index with a composition, with their stratum, and their number raised to its area.
  - name: int_composition_animals
    description: The measured and the aged animals of those units, counted by sex, length and age.
  - name: int_composition_bins
    description: One row for each index with a composition, with its length bins and its first and last age.
  - name: int_key_widths
    description: One row for each index with an age-length key, with the width of the key's length classes.
  - name: int_unit_samples
    description: From animal to unit. The share of each unit's sample in each sex, length bin, class of the key and age.
  - name: int_raised_numbers
    description: From unit to stratum to total. The numbers by year, sex and length bin, or age where that is raised directly.
  - name: int_keyed_ages
    description: The numbers at length, shared among ages by the age-length key.
  - name: int_measured_animals
    description: The animals in an index's stages, on the units that pass its filters, and whether their year is withheld.
