with bootstrapped as (
    {{ result_table(ref('composition_bootstraps'), 'sample_sizes') }}
),

samples as (
    select
        *,
        unnest(if(sex = 'unsexed', ['all', sex], ['all', 'sexed', sex])) as sexes
    from {{ ref('int_unit_samples') }}
    where not is_withheld
),

counts as (
    select
        index_id,
        kind,
        year,
        step,
        sexes,
        count(distinct unit_id) as n_units,
        sum(n_animals::decimal(24, 9))::double as n_animals
    from samples
    group by all
)

-- Where every replicate is the same, as with one class, the units are all that there is to go by.
select
    counts.*,
    coalesce(
        bootstrapped.input_n,
        least(
            counts.n_animals,
            floor(coalesce((indices.plan ->> '$.composition.sample_size.per_unit')::double, 1) * counts.n_units + 1e-9)
        )
    ) as input_n
from counts
inner join {{ ref('stg_indices') }} as indices on counts.index_id = indices.index_id
left join bootstrapped
    on
        counts.index_id = bootstrapped.index_id
        and counts.kind = bootstrapped.kind
        and counts.year = bootstrapped.year
        and counts.step = bootstrapped.step
        and counts.sexes = bootstrapped.sexes
order by all
