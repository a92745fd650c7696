with twins as (
    select
        index_id,
        factor,
        string_agg(distinct '"' || level || '"', ' and ' order by '"' || level || '"') as spellings
    from {{ ref('int_factor_levels') }}
    where failed_rule is null and not starts_with(level, 'vessel #')
    group by index_id, factor, lower(replace(value, ' ', ''))
    having count(distinct level) > 1
)

select
    index_id,
    'twin_levels' as code,
    'Factor ' || factor || ' has the levels ' || min(spellings) || ', which may be one' as headline,
    if(count(*) > 1, 'In all: ' || string_agg(spellings, '; ' order by spellings) || '.', '') as detail
from twins
group by index_id, factor
