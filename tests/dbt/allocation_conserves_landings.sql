select
    dataset,
    year
from {{ ref('int_landings') }}
group by all
having abs(sum(total) - sum(reported)) > 1e-9 * sum(reported) or min(total) < -1e-9 * sum(reported)
