-- Results travel, so a key that is, or holds, a confidential vessel's name stays in the warehouse.
with holding_vessels as (
    select dataset
    from {{ ref('stg_units') }}
    where length(vessel) >= 3  -- A shorter name is in many a key by chance.
    group by dataset
    having avg(contains(lower(unit_key), vessel)::integer) > 0.5
)

select indices.index_id
from {{ ref('stg_indices') }} as indices
left join holding_vessels on indices.dataset = holding_vessels.dataset
where
    indices.is_confidential
    and ((indices.dataset_plan ->> 'has_vessel_in_key')::boolean or holding_vessels.dataset is not null)
