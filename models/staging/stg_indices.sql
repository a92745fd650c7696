with datasets as (
    select
        name,
        plan::json as plan
    from {{ ref('loaded_specs') }}
    where kind = 'datasets'
),

indices as (
    select
        name,
        position,
        plan::json as plan
    from {{ ref('loaded_specs') }}
    where kind = 'indices'
)

select
    indices.name as index_id,
    indices.position as index_order,
    datasets.name as dataset,
    indices.plan,
    datasets.plan as dataset_plan,
    (datasets.plan ->> 'simulated')::boolean as is_simulated,
    (datasets.plan ->> 'kind') = 'fishery' as is_confidential,
    -- With no vessel to count, yearly sums are published as the yearly index is.
    if(is_confidential and (datasets.plan ->> 'vessel') is not null, (datasets.plan ->> 'min_vessels')::integer, 0)
        as min_vessels,
    (datasets.plan ->> 'publish_records')::boolean as publishes_records,
    (indices.plan ->> 'catch') is not null as has_catch_expression,
    (indices.plan ->> 'life_stages') != '[]' as counts_life_stages,
    (indices.plan ->> 'raise_to_catch')::boolean as raises_to_catch,
    (indices.plan ->> 'count_noise')::double as count_noise,
    indices.plan ->> '$.subset.method' as subset_method,
    indices.plan ->> 'time_step' as time_step,
    (indices.plan ->> '$.targeting.min_occurrence')::double as targeting_occurrence
from indices
inner join datasets on (indices.plan ->> 'dataset') = datasets.name
