{# Fewer vessels may have given animals than fished, so each is judged apart. #}
{% set subjects = {'effort': 'units', 'catch': 'units', 'n_measured': 'measured', 'n_aged': 'aged'} %}
{% set account, step = ['index_id', 'account', 'subject'], ['entry_order', 'is_loss'] %}
{# Each kind of sum, and the parts that it is made of. #}
{% set sums = [
    (account + ['year'], [step | join(', ')]),
    (account + step, ['year']),
    (account, ['year', step | join(', ')]),
    (account, [step | join(', '), 'year']),
] %}

with entered as (
    select
        ledger.*,
        indices.min_vessels
    from {{ ref('int_ledger') }} as ledger
    inner join {{ ref('stg_indices') }} as indices on ledger.index_id = indices.index_id
),

steps as (
    select
        *,
        unnest(list_filter(
            [
                if(effort != 0 or catch != 0, 'units', ''),
                if(n_measured > 0, 'measured', ''),
                if(n_aged > 0, 'aged', '')
            ],
            lambda name: name != ''
        )) as subject
    from entered
    where stage != 'read'
),

withheld as (
    {{ withheld_cells('steps', account + ['year'] + step) }}
    {% for cell, parts in sums %}
        union by name
        select
            *,
            {{ 'year' not in cell }} as is_all_years,
            {{ 'is_loss' not in cell }} as is_read
        from ({{ withheld_cells('steps', cell, parts) }})
    {% endfor %}
),

repeated as (
    select
        * exclude (year),
        unnest([year, null]) as year,
        unnest([false, true]) as is_all_years
    from entered
),

sums as (
    select
        index_id,
        account,
        is_all_years,
        year,
        stage,
        entry_order,
        {% for amount in ledger_amounts() %}
            {{ exact_sum(amount) }} as {{ amount }},
        {% endfor %}
        is_loss
    from repeated
    group by index_id, account, is_all_years, year, stage, entry_order, is_loss
),

cells as (
    select
        sums.*,
        list(withheld.subject) filter (where withheld.subject is not null) as withheld_subjects
    from sums
    left join withheld
        on
            {{ same_cell('sums', 'withheld', ['index_id', 'account', 'year']) }}
            and sums.is_all_years = coalesce(withheld.is_all_years, false)
            and if(withheld.is_read, sums.stage = 'read', {{ same_cell('sums', 'withheld', step) }})
    group by all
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
    {% for amount, subject in subjects.items() %}
        if(list_contains(cells.withheld_subjects, '{{ subject }}'), null, coalesce(cells.{{ amount }}, 0))
            as {{ amount }},
    {% endfor %}
    cells.withheld_subjects is not null as is_withheld
from {{ ref('int_ledger_entries') }} as entries
left join cells
    on entries.index_id = cells.index_id and entries.account = cells.account and entries.entry_order = cells.entry_order
-- A step that took nothing has a row only where the analyst wrote it.
where cells.index_id is not null or entries.stage in ('filter', 'subset', 'used')
order by
    entries.index_id, entries.account != 'index', cells.is_all_years is false, cells.year, entries.entry_order, is_loss
