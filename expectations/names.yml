table: names
expectations:
  - name: name_matches_nothing
    type: expect_column_values_to_be_in_set
    kwargs: {column: is_known, value_set: [true]}
    description: A name in a spec matches nothing in the records or the seeds. Did you mean the nearest known name?

  - name: name_spelled_two_ways
    type: expect_column_values_to_be_null
    kwargs: {column: other_spelling}
    severity: warning
    description: The records also spell a name another way, which counts as another name unless the spec lists both.
