{% set cell = ['index_id', 'year', 'step', 'stratum'] %}

with strata as (
    {{ result_table(ref('index_fits'), 'stratum_values') }}
),

-- A design-based stratum's value is the mean of its own units, where a model's is a prediction.
units as (
    select
        units.*,
        outcomes.vessel,
        indices.min_vessels
    from {{ ref('int_stratum_units') }} as units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    inner join {{ ref('int_unit_outcomes') }} as outcomes
        on units.index_id = outcomes.index_id and units.unit_id = outcomes.unit_id
    where units.is_design_based and indices.min_vessels > 0
),

withheld as (
    select list(({{ cell | join(', ') }})) as cells from ({{ withheld_cells('units', cell) }})
),

marked as (
    select
        *,
        list_contains((select withheld.cells from withheld), ({{ cell | join(', ') }})) as is_withheld
    from strata
)

select
    {% for column in ('density', 'index_value', 'lower', 'upper') %}
        if(is_withheld, null, {{ column }}) as {{ column }},
    {% endfor %}
    * exclude (density, index_value, lower, upper, is_withheld)
from marked
