-- depends_on: {{ ref('loaded_specs') }}
with counts as (
    {% for number in column_numbers(catchrate_plan(), 'factors') %}
        select
            index_id,
            period,
            year,
            {{ number }} as factor_number,
            factor_{{ number }} as level_order,
            count(*) as n_units,
            count(*) filter (where catch > 0) as n_positive
        from {{ ref('int_unit_outcomes') }}
        where failed_rule is null
        group by all
        {% if not loop.last %}union all{% endif %}
    {% endfor %}
)

select
    counts.index_id,
    counts.period,
    levels.factor,
    levels.level,
    counts.level_order,
    counts.year,
    counts.n_units,
    counts.n_positive
from counts
inner join {{ ref('int_factor_levels') }} as levels
    on
        counts.index_id = levels.index_id
        and counts.period = levels.period
        and counts.factor_number = levels.factor_number
        and counts.level_order = levels.level_order
order by counts.index_id, counts.factor_number, counts.level_order, counts.year
