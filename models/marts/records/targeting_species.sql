{{ result_table(ref('targeting_fits'), 'targeting_species') }}
