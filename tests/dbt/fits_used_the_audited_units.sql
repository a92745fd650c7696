-- The SQL audit and the Python fits count units independently.
select
    statuses.index_id,
    statuses.n_units
from {{ ref('index_status') }} as statuses
left join {{ ref('index_values') }} as years on statuses.index_id = years.index_id
where statuses.status in ('ok', 'warning')
group by statuses.index_id, statuses.n_units, statuses.n_positive
having
    sum(years.n_units) is distinct from statuses.n_units
    or sum(years.n_positive) is distinct from statuses.n_positive
