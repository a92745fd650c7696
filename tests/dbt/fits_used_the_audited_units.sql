-- The ledger and the Python fits count units independently.
with used as (
    select
        index_id,
        year,
        n_units,
        n_positive
    from {{ ref('int_unit_ledger') }}
    where failed_rule is null
    union all
    select
        index_id,
        year,
        -n_units as n_units,
        -n_positive as n_positive
    from {{ ref('index_values') }}
)

select
    used.index_id,
    used.year
from used
inner join {{ ref('index_status') }} as statuses on used.index_id = statuses.index_id
where statuses.status in ('ok', 'warning') and statuses.origin = 'fitted'
group by all
having sum(used.n_units) != 0 or sum(used.n_positive) != 0
