-- From animal to unit: the share of a unit's measured, or aged, animals that are of each sex, length bin and age.
with binned as (
    select
        animals.index_id,
        animals.kind,
        animals.unit_id,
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
),

samples as (
    select
        binned.*,
        units.year,
        units.step,
        units.vessel,
        binned.n_animals / sum(binned.n_animals::decimal(24, 9)) over (
            partition by binned.index_id, binned.kind, binned.unit_id
        )::double as share
    from binned
    inner join {{ ref('int_composition_units') }} as units
        on binned.index_id = units.index_id and binned.unit_id = units.unit_id
),

-- As a map's cell is, a fishery's composition is withheld where it could show a vessel's own catch.
times as (
    select
        samples.index_id,
        samples.kind,
        samples.year,
        samples.step,
        any_value(indices.is_confidential and (indices.dataset_plan ->> 'vessel') is not null)
        and count(distinct samples.vessel) < any_value((indices.dataset_plan ->> 'min_vessels')::integer) as is_withheld
    from samples
    inner join {{ ref('stg_indices') }} as indices on samples.index_id = indices.index_id
    group by samples.index_id, samples.kind, samples.year, samples.step
)

select
    samples.* exclude (vessel),  -- noqa: RF02
    times.is_withheld
from samples
inner join times
    on
        samples.index_id = times.index_id
        and samples.kind = times.kind
        and samples.year = times.year
        and samples.step = times.step
