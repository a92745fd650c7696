-- What an analyst must know of a composition. Each doubt is first a share of something, for each time.
with sampled as (
    select
        index_id,
        unit_id,
        sum(n_animals) as n_measured
    from {{ ref('int_unit_samples') }}
    where kind = 'length'
    group by all
),

units as (
    select
        units.*,
        coalesce(sampled.n_measured, 0) as n_measured,
        units.raised / count(units.raised) over (
            partition by units.index_id, units.year, units.step, units.stratum
        ) as part
    from {{ ref('int_composition_units') }} as units
    left join sampled on units.index_id = sampled.index_id and units.unit_id = sampled.unit_id
),

times as (
    select
        index_id,
        year,
        step,
        count_if(n_measured > 0) as n_sampled,
        {{ repeatable_sum('if(n_measured = 0, part, 0)') }} / nullif({{ repeatable_sum('part') }}, 0) as unmeasured,
        max(if(n_measured > 0, part, 0)) / nullif({{ repeatable_sum('if(n_measured > 0, part, 0)') }}, 0) as largest,
        arg_max(unit_id, if(n_measured > 0, part, 0) order by unit_id) as largest_unit
    from units
    group by all
),

-- Only strata by design: a model's own are weighed where they are made.
areas as (
    select
        units.index_id,
        units.stratum,
        any_value(units.area) as area,
        list(distinct 100 * units.year + units.step) as sampled_times
    from units
    inner join {{ ref('stg_indices') }} as indices on units.index_id = indices.index_id
    where (indices.plan ->> 'strata') is not null
    group by all
),

shares as (
    select
        index_id,
        year,
        'unmeasured_catch' as code,
        unmeasured as share,
        null::integer as unit_id
    from times
    where n_sampled > 0
    union all
    select
        index_id,
        year,
        'dominant_sample' as code,
        largest as share,
        largest_unit as unit_id
    from times
    where largest > threshold('dominant_sample', 'noted') and n_sampled >= threshold('dominant_sample', 'units')
    union all
    select
        times.index_id,
        times.year,
        'stratum_not_in_composition' as code,
        sum(if(list_contains(areas.sampled_times, 100 * times.year + times.step), 0, areas.area))
        / sum(areas.area) as share,
        null as unit_id
    from times
    inner join areas on times.index_id = areas.index_id
    where times.n_sampled > 0
    group by times.index_id, times.year, times.step
    union all
    select
        index_id,
        year,
        'lengths_outside_key' as code,
        {{ repeatable_sum('if(is_outside_key, number, 0)') }} / {{ repeatable_sum('number') }} as share,
        null as unit_id
    from {{ ref('int_keyed_ages') }}
    group by index_id, year, step
    union all
    select distinct
        index_id,
        year,
        'composition_withheld' as code,
        1 as share,
        null as unit_id
    from {{ ref('int_unit_samples') }}
    where is_withheld
),

worst as (
    select
        index_id,
        code,
        max(share) as share,
        arg_max(year, share order by year) as year,
        arg_max(unit_id, share order by year) as unit_id,
        list(distinct year order by year) as years
    from shares
    where share >= 0.0005
    group by all
),

counts as (
    select
        index_id,
        count_if(n_measured > 0) as n_sampled,
        count_if(n_measured > 1.01 * number + 0.5) as n_over,
        arg_max(unit_id, n_measured - number order by unit_id) as most_over,
        avg((abs(number - round(number)) > 1e-6)::integer) filter (where number > 0) as share_of_fractions
    from units
    group by all
)

select
    worst.index_id,
    worst.code,
    worst.unit_id,
    case
        when worst.code = 'composition_withheld' then 'note'
        when worst.share > threshold(worst.code, 'share') then 'warning'
        else 'note'
    end as severity,
    case worst.code
        when 'unmeasured_catch'
            then printf('Units with no measured animal hold %.1f%% of the numbers in %d', 100 * worst.share, worst.year)
        when 'dominant_sample'
            then printf('One unit gives %.0f%% of the composition of %d', 100 * worst.share, worst.year)
        when 'stratum_not_in_composition'
            then printf('The composition of %d lacks %.1f%% of the area, with no unit', worst.year, 100 * worst.share)
        when 'lengths_outside_key'
            then printf('%.1f%% of the animals of %d are of lengths that were not aged', 100 * worst.share, worst.year)
        else 'The composition of ' || {{ first_few('worst.years') }} || ' is withheld, as too few vessels gave samples'
    end as headline,
    if(len(worst.years) > 1, 'It arises in ' || array_to_string(worst.years, ', ') || '.', '') as detail
from worst
union all
select
    index_id,
    'more_measured_than_caught' as code,
    most_over as unit_id,
    if(n_over > threshold('more_measured_than_caught', 'share') * n_sampled, 'warning', 'note') as severity,
    'More animals were measured than caught on ' || {{ counted_units('n_over') }} as headline,
    'One unit has the widest gap.' as detail
from counts
where n_over > 0
union all
select
    counts.index_id,
    'catch_is_no_count' as code,
    null as unit_id,
    'warning' as severity,
    'The composition is raised by a catch that looks like a weight, and not a number of animals' as headline,
    printf('%.0f%% of the catches are not whole.', 100 * counts.share_of_fractions) as detail
from counts
inner join {{ ref('stg_indices') }} as indices on counts.index_id = indices.index_id
where
    (indices.plan ->> '$.composition.number') is null
    and (
        regexp_matches(lower(indices.dataset_plan ->> 'catch_unit'), '\b(kg|g|t|mt|lbs?|kilo\w*|pounds?|ton\w*)\b')
        or (
            counts.share_of_fractions > threshold('catch_is_no_count', 'share')
            and (indices.dataset_plan ->> 'catch_unit') = 'catch'
            and not indices.raises_to_catch
        )
    )
