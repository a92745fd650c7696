{{ result_table(ref('index_fits'), 'fit_notes') }}
