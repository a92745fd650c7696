{{ result_table(ref('index_fits'), 'smooth_effects') }}
