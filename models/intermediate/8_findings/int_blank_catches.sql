-- Where a year has blank catches and not one zero, the blanks are probably its zeros.
with years_without_zeros as (
    select
        units.index_id,
        units.year,
        sum(units.n_units - units.n_with_catch) as n_blank,
        n_blank / sum(units.n_units) as share
    from {{ ref('int_unit_ledger') }} as units
    left join {{ ref('int_index_rules') }} as rules
        on units.index_id = rules.index_id and units.failed_rule = rules.rule_number
    where rules.stage is distinct from 'filter' and units.year is not null
    group by units.index_id, units.year
    having n_blank > 0 and sum(units.n_with_catch) = sum(units.n_positive)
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
