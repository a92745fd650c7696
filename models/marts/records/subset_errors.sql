{{ result_table(ref('subset_fits'), 'subset_errors') }}
