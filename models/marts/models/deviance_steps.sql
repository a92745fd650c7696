{{ result_table(ref('index_fits'), 'deviance_steps') }}
