{{ result_table(ref('series_fits'), 'combined_inputs') }}
