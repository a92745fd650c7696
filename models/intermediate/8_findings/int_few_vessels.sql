with used as (
    select
        units.*,
        indices.min_vessels
    from {{ ref('int_unit_ledger') }} as units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    where units.failed_rule is null
),

times as (
    select
        index_id,
        list(distinct year order by year) as years
    from ({{ withheld_cells('used', ['index_id', 'year', 'step']) }})
    group by index_id
)

select
    index_id,
    'few_vessels' as code,
    'The index and nominal CPUE of ' || {{ first_few('years') }} || ' may be confidential, as few vessels fished'
        as headline
from times
