with tactics as (
    select
        units.index_id,
        units.year,
        units.factor_1 as level_order,
        units.period,
        units.scores,
        units.vessel,
        indices.min_vessels,
        units.catch / units.effort as cpue
    from {{ ref('int_unit_outcomes') }} as units
    inner join {{ ref('stg_indices') }} as indices
        on units.index_id = indices.index_id and indices.targeting_occurrence is not null
    where units.failed_rule is null
),

withheld as ({{ withheld_cells('tactics', ['index_id', 'year', 'level_order']) }}),

clusters as (
    select
        tactics.index_id,
        tactics.year,
        levels.value::integer as tactic,
        count(*) as n_units,
        if(count(withheld.year) = 0, {{ repeatable_sum('tactics.cpue') }} / count(*), null) as nominal_cpue
    from tactics
    inner join {{ ref('int_factor_levels') }} as levels
        on
            tactics.index_id = levels.index_id
            and tactics.period = levels.period
            and tactics.level_order = levels.level_order
            and levels.factor = 'targeting'
    left join withheld on {{ same_cell('tactics', 'withheld', ['index_id', 'year', 'level_order']) }}
    group by all
),

components as (
    select
        index_id,
        year,
        generate_subscripts(scores, 1)::integer as tactic,
        unnest(scores) as score
    from tactics
)

select  -- noqa: AM07
    *,
    n_units / sum(n_units) over (partition by index_id, year) as share_of_units
from clusters
union all by name
select
    index_id,
    year,
    tactic,
    count(*) as n_units,
    round(avg(score), 9) as mean_score
from components
group by all
order by index_id, tactic, year
