-- What was read, counted apart from the steps so that they can be held to it, and the rows that never became a unit.
with files as (
    select
        index_id,
        unnest(dataset_plan -> '$.files[*]') as file
    from {{ ref('stg_indices') }}
),

unit_files as (
    select
        index_id,
        sum((file ->> 'n_rows')::bigint) as n_rows,
        sum((file ->> 'n_rows_left_out')::bigint) as n_left_out,
        sum((file ->> 'n_rows_blank')::bigint) as n_blank,
        sum((file ->> 'n_rows_set_aside')::bigint) as n_set_aside
    from files
    where (file ->> 'role') = 'units'
    group by index_id
),

units as (
    select
        indices.index_id,
        units.year,
        units.vessel,
        units.effort,
        catches.catch
    from {{ ref('stg_indices') }} as indices
    inner join {{ ref('stg_units') }} as units on indices.dataset = units.dataset
    left join {{ ref('int_unit_catches') }} as catches
        on indices.index_id = catches.index_id and units.unit_id = catches.unit_id
),

units_read as (
    select
        index_id,
        year,
        vessel,
        {{ amounts_of_units() }}
    from units
    group by index_id, year, vessel
),

repeats as (
    select
        indices.index_id,
        any_value(unit_files.n_rows) - sum(units_read.n_units) as n_units
    from {{ ref('stg_indices') }} as indices
    inner join unit_files on indices.index_id = unit_files.index_id
    inner join units_read on indices.index_id = units_read.index_id
    where (indices.dataset_plan ->> 'collapse_repeats')::boolean
    group by indices.index_id
),

not_units as (
    select
        index_id,
        'where' as entry,
        unnest([false, true]) as is_loss,
        unnest([n_left_out - n_blank, n_blank]) as n_units
    from unit_files
    union all by name
    select
        index_id,
        'unreadable' as entry,
        true as is_loss,
        n_set_aside as n_units
    from unit_files
    union all by name
    select
        *,
        'repeated' as entry,
        false as is_loss
    from repeats
    union all by name
    -- The catch of units that `where` left out has no unit either.
    select
        wanted.index_id,
        'no unit' as entry,
        unit_files.n_left_out = 0 as is_loss,
        {{ exact_sum('catch.amount') }} as catch
    from {{ ref('stg_catch') }} as catch
    inner join {{ ref('int_index_species') }} as wanted
        on catch.dataset = wanted.dataset and catch.species = wanted.species and wanted.purpose = 'target'
    inner join unit_files on wanted.index_id = unit_files.index_id
    where catch.unit_id is null
    group by wanted.index_id, unit_files.n_left_out
)

select  -- noqa: AM07
    *,
    'read' as entry,
    false as is_loss
from units_read
union all by name
select
    * exclude (entry, is_loss),
    unnest(['read', entry]) as entry,
    unnest([false, is_loss]) as is_loss
from not_units
where n_units > 0 or catch > 0
