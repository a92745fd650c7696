-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{{ animals_of_datasets(catchrate_plan().datasets, 'lengths') }}
