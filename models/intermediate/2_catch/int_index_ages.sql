{{ index_animals(
    ref('stg_ages'), 'ages', ref('stg_indices'), ref('int_index_species'), ref('life_stages')
) }}
