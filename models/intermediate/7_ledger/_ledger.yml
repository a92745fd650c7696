models:
  - name: int_ledger_entries
    description: The lines of each index's ledger, in order. What was read, each step that can take records, and what was used.
  - name: int_ledger_units
    description: One row for each index and unit, with the rule that took it and whether that is a loss.
  - name: int_ledger_animals
    description: One row for each index and row of measured or aged animals, with the step that took it.
  - name: int_records_read
    description: The units, effort and catch that each index read, and the rows of its files that never became a unit.
  - name: int_unit_ledger
    description: The units, summed by index, time, vessel and the rule that took them.
  - name: int_animal_ledger
    description: The animals, summed by index, year, vessel and step.
  - name: int_composition_ledger
    description: The units and animals that an index used, summed by the step of its composition that took them.
  - name: int_ledger
    description: >
      The whole ledger, by index, account, year, vessel and step. A step that takes rows must enter them here, or
      the test `ledger_balances` fails. The findings on losses read nothing else.
