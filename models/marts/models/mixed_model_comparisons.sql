{{ result_table(ref('index_fits'), 'mixed_model_comparisons') }}
