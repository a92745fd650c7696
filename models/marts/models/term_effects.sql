{{ result_table(ref('index_fits'), 'term_effects') }}
