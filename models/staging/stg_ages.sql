-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
with aged as (
    {{ animals_of_datasets(catchrate_plan().datasets, 'ages') }}
)

select * from aged
where age is not null
