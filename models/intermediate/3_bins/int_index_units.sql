-- depends_on: {{ ref('loaded_specs') }}
with units as (
    select  -- noqa: ST06
        filtered.*,
        binned.* exclude (index_id, unit_id),  -- noqa: RF02
        catches.own_catch,
        catches.catch,
        weighted.weight,
        weighted.survey
    from {{ ref('int_filtered_units') }} as filtered
    inner join {{ ref('int_unit_catches') }} as catches
        on filtered.index_id = catches.index_id and filtered.unit_id = catches.unit_id
    inner join {{ ref('int_binned_units') }} as binned
        on filtered.index_id = binned.index_id and filtered.unit_id = binned.unit_id
    left join {{ ref('int_weighted_units') }} as weighted
        on filtered.index_id = weighted.index_id and filtered.unit_id = weighted.unit_id
)

select
    * exclude (failed_rule),
    coalesce(failed_rule, {{ missing_value_rule(catchrate_plan().indices) }}) as failed_rule
from units
