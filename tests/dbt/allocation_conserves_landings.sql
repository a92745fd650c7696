select
    dataset,
    year
from {{ ref('landings_by_species') }}
group by all
having abs(sum(total) - sum(reported)) > 1e-9 * sum(reported) or min(total) < -1e-9 * sum(reported)
