-- From animal to unit: the share of a unit's measured, or aged, animals that are of each sex, length bin and age.
with binned as (
    select
        animals.index_id,
        animals.kind,
        animals.unit_id,
        animals.year,
        animals.step,
        animals.is_withheld,
        animals.sex,
        case
            when animals.length is not null
                then least(floor(greatest(animals.length - bins.first_length, 0) / bins.width + 1e-9), bins.n_bins - 1)
        end::integer as bin,
        floor(animals.length / key_widths.width + 1e-6)::bigint as key_class,
        case when animals.kind = 'age' then least(greatest(animals.age, bins.first_age), bins.last_age) end as age,
        sum(animals.n_animals::decimal(24, 9))::double as n_animals
    from {{ ref('int_composition_animals') }} as animals
    inner join {{ ref('int_composition_bins') }} as bins on animals.index_id = bins.index_id
    left join {{ ref('int_key_widths') }} as key_widths on animals.index_id = key_widths.index_id
    group by all
)

select
    *,
    n_animals / sum(n_animals::decimal(24, 9)) over (partition by index_id, kind, unit_id)::double as share
from binned
