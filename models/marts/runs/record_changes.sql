{% set cell = ['dataset', 'year'] %}

with datasets as (
    select distinct
        dataset,
        min_vessels
    from {{ ref('stg_indices') }}
),

-- A unit whose year was amended leaves one year and enters another.
sides as (
    select
        changes.dataset,
        changes.vessel,
        changes.change,
        datasets.min_vessels,
        unnest([changes.year, changes.previous_year]) as year,
        unnest([changes.effort, -changes.previous_effort]) as effort,
        unnest([changes.catch, -changes.previous_catch]) as catch,
        unnest([changes.change != 'removed', changes.change != 'added']) as is_there,
        unnest([true, changes.change = 'removed' or coalesce(changes.year != changes.previous_year, false)])
            as is_counted
    from {{ ref('changes') }} as changes
    inner join datasets on changes.dataset = datasets.dataset
),

entries as (
    select * from sides
    where is_there
),

sums as (
    select
        dataset,
        year,
        count(*) filter (where change = 'added') as n_added,
        count(*) filter (where change = 'removed') as n_removed,
        count(*) filter (where change = 'changed' and is_counted) as n_changed,
        {{ exact_sum('effort') }} as effort_change,
        {{ exact_sum('catch') }} as catch_change
    from entries
    group by dataset, year
),

withheld as ({{ withheld_cells('entries', cell) }})

select
    sums.* exclude (effort_change, catch_change),  -- noqa: RF02
    if(withheld.dataset is null, sums.effort_change, null) as effort_change,
    if(withheld.dataset is null, sums.catch_change, null) as catch_change
from sums
left join withheld on {{ same_cell('sums', 'withheld', cell) }}
order by sums.dataset, sums.year
