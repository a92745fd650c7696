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
)

select
    entries.index_id,
    entries.account,
    entries.entry_order,
    entries.stage,
    entries.rule,
    entered.year,
    entered.vessel,
    {% for amount in ledger_amounts() + ['n_rates', 'rates', 'roots', 'squared_roots'] %}
        {{ exact_sum('entered.' ~ amount) }} as {{ amount }},
    {% endfor %}
    entered.is_loss
from entered
inner join {{ ref('int_ledger_entries') }} as entries
    on entered.index_id = entries.index_id and entered.account = entries.account and entered.entry = entries.entry
group by
    entries.index_id, entries.account, entries.entry_order, entries.stage, entries.rule,
    entered.year, entered.vessel, entered.is_loss
