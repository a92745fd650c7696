models:
  - name: int_stratum_units
    description: One row for each fitted unit of a design-based index, with its stratum, that stratum's area and its CPUE.
  - name: int_stratum_means
    description: One row for each design-based index, time and stratum, with its mean and the index that it is part of.
