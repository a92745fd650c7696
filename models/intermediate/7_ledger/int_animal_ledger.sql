with entered as (
    select
        * exclude (entry, is_loss),
        unnest(['read', entry]) as entry,
        unnest([false, is_loss]) as is_loss
    from {{ ref('int_ledger_animals') }}
)

select
    index_id,
    year,
    vessel,
    entry,
    is_loss,
    {{ amounts_of_animals() }}
from entered
group by index_id, year, vessel, entry, is_loss
