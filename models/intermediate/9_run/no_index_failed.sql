-- depends_on: {{ ref('publication') }}
-- The last step, so that one index that cannot be fitted fails the build only after the others are published.
select
    case
        when count(*) > 0
            then error(
                string_agg('Index ' || index_id || ' failed. ' || message, chr(10) order by index_order)
                || chr(10) || 'Any other indices were published.'
            )
        else true
    end as is_complete
from {{ ref('int_index_status') }}
where status = 'failed'
