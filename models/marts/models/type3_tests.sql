{{ result_table(ref('index_fits'), 'type3_tests') }}
