{{ result_table(ref('index_fits'), 'index_trends') }}
