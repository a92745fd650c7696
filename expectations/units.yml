# Great Expectations on the effort records. docs/checks.md lists the tables and says how to add your own.
# severity: critical stops the build; warning and info do not.
table: units
expectations:
  - name: blank_key
    type: expect_column_values_to_not_be_null
    kwargs: {column: unit_key}
    description: A unit's key is blank. Fill it in, or remove the row if it is a total or a note.

  - name: duplicate_key
    type: expect_column_values_to_be_between
    kwargs: {column: n_with_key, max_value: 1}
    description: Several rows have the same key. Remove the duplicates, or add a column to units.key.

  - name: negative_effort
    type: expect_column_values_to_be_between
    kwargs: {column: effort, min_value: 0}
    description: Effort is negative. Mend it, or list the code under `missing` in the dataset.

  - name: impossible_year
    type: expect_column_values_to_be_between
    kwargs: {column: year, min_value: 0, max_value: 2100}
    description: A year is impossible. Mend it, or list the code under `missing` in the dataset.

  - name: unlikely_year
    type: expect_column_values_to_be_between
    kwargs: {column: years_ago, min_value: 0, max_value: 150}
    severity: warning
    description: A year is in the future or more than 150 years ago. Look for a typing error.

  - name: impossible_date
    type: expect_column_values_to_be_between
    kwargs: {column: days_ago, min_value: -1, max_value: 55000}
    description: A date is in the future or more than 150 years ago. Mend it.

  - name: impossible_latitude
    type: expect_column_values_to_be_between
    kwargs: {column: latitude, min_value: -90, max_value: 90}
    description: A latitude is outside -90 to 90. Give decimal degrees, and check that it is not the longitude.

  - name: impossible_longitude
    type: expect_column_values_to_be_between
    kwargs: {column: longitude, min_value: -180, max_value: 360}
    description: A longitude is outside -180 to 360. Give decimal degrees.

  - name: unlikely_latitude_column
    type: expect_column_values_to_be_between
    kwargs: {column: guessed_latitude, min_value: -90, max_value: 90}
    severity: warning
    description: A column named like a latitude is outside -90 to 90. Mend it, or give the dataset a `position`.

  - name: unlikely_longitude_column
    type: expect_column_values_to_be_between
    kwargs: {column: guessed_longitude, min_value: -180, max_value: 360}
    severity: warning
    description: A column named like a longitude is outside -180 to 360. Mend it, or give the dataset a `position`.
