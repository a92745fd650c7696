{{ result_table(ref('index_fits'), 'bootstrap_summaries') }}
