with of_indices as (
    select * from {{ ref('int_records_read') }}
    union all by name
    select
        *,
        coalesce(failed_rule::varchar, 'used') as entry
    from {{ ref('int_unit_ledger') }}
    union all by name
    select * from {{ ref('int_animal_ledger') }}
),

entered as (
    select
        *,
        'index' as account
    from of_indices
    union all by name
    select
        * exclude (entry),
        'composition' as account,
        'read' as entry
    from of_indices
    where entry = 'used'
    union all by name
    select
        *,
        'composition' as account
    from {{ ref('int_composition_ledger') }}
),

-- The gate needs only to know of too few vessels. So past that number they are summed with the first.
by_vessel as (
    select
        entered.* exclude (vessel),  -- noqa: RF02
        case
            when dense_rank() over cell <= indices.min_vessels then entered.vessel
            when indices.min_vessels > 0 then first(entered.vessel) over cell
        end as vessel
    from entered
    inner join {{ ref('stg_indices') }} as indices on entered.index_id = indices.index_id
    window cell as (
        partition by
            entered.index_id, entered.account, entered.year, entered.entry, entered.is_loss,
            entered.n_measured > 0, entered.n_aged > 0
        order by entered.vessel
    )
)

select
    entries.index_id,
    entries.account,
    entries.entry_order,
    entries.stage,
    entries.rule,
    by_vessel.year,
    by_vessel.vessel,
    {% for amount in ledger_amounts() + ['n_rates', 'rates', 'roots', 'squared_roots'] %}
        {{ exact_sum('by_vessel.' ~ amount) }} as {{ amount }},
    {% endfor %}
    by_vessel.is_loss
from by_vessel
inner join {{ ref('int_ledger_entries') }} as entries
    on
        by_vessel.index_id = entries.index_id
        and by_vessel.account = entries.account
        and by_vessel.entry = entries.entry
group by
    entries.index_id, entries.account, entries.entry_order, entries.stage, entries.rule,
    by_vessel.year, by_vessel.vessel, by_vessel.is_loss
