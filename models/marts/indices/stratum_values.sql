{{ result_table(ref('index_fits'), 'stratum_values') }}
