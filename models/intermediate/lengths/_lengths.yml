models:
  - name: int_index_animals
    description: One row for each index and lengths row of its species, saying whether it is in the chosen stages.
  - name: int_measured_animals
    description: The animals in an index's stages, on the units that pass its filters.
