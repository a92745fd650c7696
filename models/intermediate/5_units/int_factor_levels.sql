-- depends_on: {{ ref('loaded_specs') }}
{% set numbers = column_numbers(catchrate_plan(), 'factors') %}

with by_vessel as (
    select
        index_id,
        period,
        vessel,
        count_if(catch > 0) as n_positive,
        case
            {% for number in numbers %}
                when grouping(factor_{{ number }}) = 0 then {{ number }}
            {% endfor %}
        end as factor_number,
        coalesce({% for number in numbers %}factor_{{ number }}, {% endfor %}null) as value
    from {{ ref('int_subset_outcomes') }}
    where failed_rule is null
    group by grouping sets (
        {% for number in numbers %}
            (index_id, period, vessel, factor_{{ number }}){% if not loop.last %},{% endif %}
        {% endfor %}
    )
),

counts as (
    select
        index_id,
        period,
        factor_number,
        value,
        sum(n_positive) as n_positive
    from by_vessel
    group by all
),

vessels as (
    select
        by_vessel.*,
        indices.min_vessels
    from by_vessel
    inner join {{ ref('stg_indices') }} as indices on by_vessel.index_id = indices.index_id
),

of_few_vessels as ({{ withheld_cells('vessels', ['index_id', 'factor_number', 'value']) }}),

factors as (
    select
        index_id,
        unnest(plan ->> '$.factors[*].is_named')::boolean as is_named,
        unnest(plan ->> '$.factors[*].unknown') as unknown_level,
        unnest(plan ->> '$.factors[*].name') as factor,
        unnest(plan -> '$.factors[*].levels')::varchar[] as listed_levels,
        unnest(plan ->> '$.factors[*].is_vessel')::boolean as is_vessel,
        generate_subscripts(plan ->> '$.factors[*].name', 1) as factor_number
    from {{ ref('stg_indices') }}
),

-- Vessels are numbered in an order that says nothing of their names.
ordered as (
    select
        counts.*,
        factors.factor,
        factors.is_vessel,
        -- A port or a skipper that few vessels have would name them. A short number, such as a month, names nobody.
        of_few_vessels.value is not null
        and not (factors.is_named or regexp_full_match(counts.value, '-?[0-9]{1,4}([.][0-9]{1,2})?|true|false'))
        and counts.value != coalesce(factors.unknown_level, '') as is_withheld,
        dense_rank() over (
            partition by counts.index_id, counts.factor_number
            order by
                if(factors.is_vessel, md5(counts.value), null),
                list_position(factors.listed_levels, counts.value),
                try_cast(counts.value as double),
                counts.value
        ) as level_order
    from counts
    inner join factors on counts.index_id = factors.index_id and counts.factor_number = factors.factor_number
    left join of_few_vessels on {{ same_cell('counts', 'of_few_vessels', ['index_id', 'factor_number', 'value']) }}
    where counts.value is not null
)

select
    ordered.index_id,
    ordered.period,
    ordered.factor_number,
    ordered.factor,
    ordered.value,
    ordered.level_order::integer as level_order,
    case
        when ordered.is_vessel then 'vessel #' || ordered.level_order
        when ordered.is_withheld then 'withheld #' || ordered.level_order
        else ordered.value
    end as level,
    case when ordered.n_positive = 0 then rules.rule_number end as failed_rule
from ordered
left join {{ ref('int_index_rules') }} as rules
    on
        ordered.index_id = rules.index_id
        and rules.stage = 'level'
        and rules.column_name = 'factor_' || ordered.factor_number
