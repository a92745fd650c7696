-- What was read is what the steps took and what was used, in every column and year.
with amounts as (
    unpivot {{ ref('int_ledger') }} on {{ ledger_amounts() | join(', ') }} into name amount value total
)

select
    index_id,
    account,
    year,
    amount,
    sum(if(stage = 'read', total, -total)) as unaccounted
from amounts
group by all
having abs(unaccounted) > 1e-9 * sum(abs(total)) + 1e-9 * count(*)
