select found.* exclude (message)  -- noqa: RF02
from {{ ref('settled_findings') }} as found
inner join {{ ref('int_all_indices') }} as indices on found.index_id = indices.index_id
order by indices.index_order, found.finding_order
