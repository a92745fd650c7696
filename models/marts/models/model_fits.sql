{{ result_table(ref('index_fits'), 'model_fits') }}
