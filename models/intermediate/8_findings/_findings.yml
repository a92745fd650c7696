models:
  - name: int_blank_catches
    description: A finding for each index with years whose blank catches are probably their zeros.
  - name: int_losses
    description: A finding for each index, or composition, whose lost records could move it.
  - name: int_emptied_indices
    description: A finding for each index that has no unit left.
  - name: int_empty_compositions
    description: A finding for each composition with years that have a catch and no measured animal.
  - name: int_lost_years
    description: A finding for each index and rule that took the last unit of some years.
  - name: int_twin_levels
    description: A finding for each index and factor with a level that is spelled two ways.
  - name: int_lost_signs
    description: A finding for each index whose dataset has western longitudes without their sign.
  - name: int_dates_outside_years
    description: A finding for each index by quarter or month whose year is not the calendar's.
  - name: int_years_not_exported
    description: A finding for each index with years outside those of the JABBA files.
  - name: int_revealing_keys
    description: One row for each confidential index whose unit keys name a vessel or its trips.
  - name: int_few_vessels
    description: A finding for each confidential index with a year that rests on too few vessels.
  - name: int_fit_findings
    description: The findings of the fits and the compositions, with the file, row and key of any unit that one names.
  - name: int_findings
    description: All those findings together. Where one has no severity or remedy, the catalogue's stands.
  - name: int_duplicate_units
    description: Datasets whose stacked files hold the same rows.
  - name: int_composition_findings
    description: A finding for each composition and doubt about how it was raised.
  - name: int_length_units
    description: A finding for each composition with lengths that look like another unit of measure.
  - name: int_age_units
    description: A finding for each composition with ages that look like a code, or like months.
  - name: int_unlikely_given
    description: A finding for each given index with a year or a value that looks like a slip or a code.
