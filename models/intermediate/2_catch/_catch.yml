models:
  - name: int_index_species
    description: One row for each index, purpose (target, subset, trip_limit) and species, with groups expanded.
  - name: int_allocated_catch
    description: >
      One row for each unclassified landing and species that receives part of it: the area's share of the
      receiving group among identified landings, times the species' share of that group.
  - name: int_catch
    description: The reported catch rows, and a gain and a loss for each allocation.
  - name: int_landings
    description: The landings before and after allocation, by dataset, year, vessel and species.
  - name: int_species_totals
    description: One row for each index, purpose and unit that has a catch row. NULL when any amount is blank.
  - name: int_unit_catches
    description: One row for each index and unit, with the catch of the index's species and stages, zeros filled in.
  - name: int_index_animals
    description: One row for each index and lengths row of its species, saying whether it is in the chosen stages.
  - name: int_index_ages
    description: The same for the rows of aged animals.
