{% set confidential = ['effort', 'catch', 'n_measured', 'n_aged'] %}

with entered as (
    select
        * exclude (year),
        unnest([year, null]) as year,
        unnest([false, true]) as is_all_years
    from {{ ref('int_ledger') }}
),

cells as (
    select
        index_id,
        account,
        is_all_years,
        year,
        entry_order,
        is_loss,
        {% for amount in ledger_amounts() %}
            {{ exact_sum(amount) }} as {{ amount }},
        {% endfor %}
        false as is_withheld
    from entered
    group by index_id, account, is_all_years, year, entry_order, is_loss
)

select
    entries.index_id,
    entries.account,
    coalesce(cells.is_all_years, true) as is_all_years,
    cells.year,
    entries.stage,
    entries.rule,
    entries.requirement,
    entries.entry_order,
    coalesce(cells.is_loss, false) as is_loss,
    coalesce(cells.n_units, 0)::bigint as n_units,
    coalesce(cells.n_positive, 0)::bigint as n_positive,
    {% for amount in confidential %}
        if(cells.is_withheld, null, coalesce(cells.{{ amount }}, 0)) as {{ amount }},
    {% endfor %}
    coalesce(cells.is_withheld, false) as is_withheld
from {{ ref('int_ledger_entries') }} as entries
left join cells
    on entries.index_id = cells.index_id and entries.account = cells.account and entries.entry_order = cells.entry_order
-- A step that took nothing has a row only where the analyst wrote it.
where cells.index_id is not null or entries.stage in ('filter', 'subset', 'used')
order by
    entries.index_id, entries.account != 'index', cells.is_all_years is false, cells.year, entries.entry_order, is_loss
