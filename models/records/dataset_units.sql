{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
-- Each unit with a checksum of all that was read of it, by which the next run knows whether it was amended.
with units as (
    {{ no_rows({
        'dataset': 'varchar', 'unit_id': 'integer', 'unit_key': 'varchar', 'vessel': 'varchar', 'year': 'integer',
        'effort': 'double', 'checksum': 'ubigint', 'checksum_of': 'varchar'
    }) }}
    {% for dataset in catchrate_plan().datasets if dataset.publish_records %}
        union all by name
        select
            dataset,
            unit_id,
            unit_key,
            vessel,
            year,
            effort,
            hash({{ quoted('columns of ' ~ dataset.name) }}) as checksum,
            left(md5(version() || {{ text(dataset.columns | join(',')) }}), 8) as checksum_of
        from {{ ref('stg_units') }}
        where dataset = {{ text(dataset.name) }}
    {% endfor %}
),

parts as (
    select
        dataset,
        unit_id,
        hash(species, amount) as checksum,
        amount
    from {{ ref('stg_catch') }}
    {% for animals in (ref('stg_lengths'), ref('stg_ages')) %}
        union all
        select
            dataset,
            unit_id,
            hash(species, length, age, sex, n_animals) as checksum,
            null as amount
        from {{ animals }}
    {% endfor %}
),

sums as (
    select
        dataset,
        unit_id,
        (sum(checksum >> 32))::ubigint as checksum,
        sum(amount) as catch
    from parts
    group by dataset, unit_id
),

first_indices as (
    select
        dataset,
        arg_min(index_id, index_order) as index_id
    from {{ ref('stg_indices') }}
    where (dataset_plan ->> 'catch') is null
    group by dataset
),

own_catches as (
    select
        first_indices.dataset,
        catches.unit_id,
        catches.catch
    from {{ ref('int_unit_catches') }} as catches
    inner join first_indices on catches.index_id = first_indices.index_id
)

select
    units.dataset,
    units.unit_id,
    units.unit_key,
    units.vessel,
    units.year,
    units.effort,
    units.checksum_of,
    -- The rounding hides the order in which the catch was summed.
    if(own_catches.unit_id is null, coalesce(round(sums.catch, 6), 0), own_catches.catch) as catch,
    xor(units.checksum, coalesce(sums.checksum, 0)) as checksum
from units
left join sums on units.dataset = sums.dataset and units.unit_id = sums.unit_id
left join own_catches on units.dataset = own_catches.dataset and units.unit_id = own_catches.unit_id
