{{ result_table(ref('index_fits'), 'residual_summaries') }}
