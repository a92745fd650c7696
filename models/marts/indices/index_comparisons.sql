with pairs as (
    select
        index_id,
        unnest(plan ->> '$.compare_with[*]') as other_index_id
    from {{ ref('int_all_indices') }}
),

-- The other series is put on this one's scale over the years that they share.
shared_years as (
    select
        pairs.*,
        own.index_value,
        own.lower,
        own.upper,
        other.index_value * sum(own.index_value) over pair / sum(other.index_value) over pair as other_value
    from (select distinct * from pairs) as pairs
    inner join {{ ref('index_values') }} as own on pairs.index_id = own.index_id
    inner join {{ ref('index_values') }} as other
        on pairs.other_index_id = other.index_id and own.year = other.year and own.step = other.step
    where own.status != 'not_sampled' and other.status != 'not_sampled'
    window pair as (partition by pairs.index_id, pairs.other_index_id)
)

select
    index_id,
    other_index_id,
    count(*) as n_years,
    {{ finite('round(corr(index_value, other_value), 12)') }} as correlation,
    {{ finite('round(corr(index_value, other_value) ^ 2, 12)') }} as r_squared,
    avg((other_value between lower and upper)::integer) as share_within_limits
from shared_years
group by all
order by all
