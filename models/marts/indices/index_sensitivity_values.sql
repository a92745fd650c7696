{{ result_table(ref('index_fits'), 'index_sensitivity_values') }}
