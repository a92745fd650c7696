{{ index_animals(
    ref('stg_lengths'), 'lengths', ref('stg_indices'), ref('int_index_species'), ref('life_stages')
) }}
