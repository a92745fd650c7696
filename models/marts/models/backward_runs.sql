{{ result_table(ref('index_fits'), 'backward_runs') }}
