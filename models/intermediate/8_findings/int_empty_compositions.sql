-- Years of an index that have a catch, and no measured animal or no aged one.
with years as (
    select
        index_id,
        year,
        unnest(['measured', 'aged']) as kind,
        unnest([sum(n_measured), sum(n_aged)]) as n_animals
    from {{ ref('int_ledger') }}
    where account = 'composition' and stage in ('used', 'sample') and rule not in ('no index', 'aged but not measured')
    group by index_id, year
    having sum(n_positive) > 0
),

kinds as (
    select
        index_id,
        kind,
        list(year order by year) filter (where n_animals = 0) as years,
        bool_and(n_animals = 0) as has_none
    from years
    group by index_id, kind
)

select
    kinds.index_id,
    'no_composition' as code,
    if(kinds.has_none, 'warning', 'note') as severity,
    'No animal was ' || kinds.kind || ' in ' || if(kinds.has_none, 'any year', {{ first_few('kinds.years') }})
        as headline,
    if(len(kinds.years) > 3 and not kinds.has_none, 'All of them: ' || array_to_string(kinds.years, ', ') || '.', '')
        as detail
from kinds
inner join {{ ref('stg_indices') }} as indices on kinds.index_id = indices.index_id
-- Few species of a dataset are aged, and few years of those, so only an index that asks for ages must have any.
where
    if(kinds.kind = 'measured', kinds.years is not null, kinds.has_none and (indices.plan ->> 'asks_for_ages')::boolean)
