{{ result_table(ref('index_fits'), 'residuals') }}
