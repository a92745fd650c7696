-- Where a year has blank catches and not one zero, the blanks are probably its zeros.
with years_without_zeros as (
    select
        index_id,
        year,
        count(*) - count(catch) as n_blank,
        1 - count(catch) / count(*) as share
    from {{ ref('int_index_units') }}
    where failed_filters is null and year is not null
    group by all
    having count(catch) < count(*) and count(*) filter (where catch = 0) = 0
),

blanks as (
    select
        index_id,
        sum(n_blank) as n_blank,
        max(share) as share,
        string_agg(year, ', ' order by year) as years
    from years_without_zeros
    group by index_id
)

select
    blanks.index_id,
    'blank_catch' as code,
    if(blanks.share > threshold('blank_catch', 'share'), 'warning', 'note') as severity,
    printf(
        'A blank catch removed %s, up to %.0f%% of a year''s, and they may be zeros',
        {{ counted_units('blanks.n_blank') }}, 100 * blanks.share
    ) as headline,
    'No catch is zero in ' || blanks.years || '.' as detail,
    'If blank means none, ' || case
        when indices.has_catch_expression
            then 'write `catch: coalesce(' || (indices.plan ->> '$.catch.definition') || ', 0)`.'
        when (indices.dataset_plan ->> '$.catch.wide') is not null then 'add `blank: zero` beside `wide`.'
        else 'write `amount: coalesce(' || (indices.dataset_plan ->> '$.spec.catch.amount') || ', 0)`.'
    end as remedy
from blanks
inner join {{ ref('stg_indices') }} as indices on blanks.index_id = indices.index_id
where not indices.counts_life_stages
