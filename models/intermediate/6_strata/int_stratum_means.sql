-- The design-based index: I = Σ Aₕdₕ and V = Σ Aₕ²sₕ²/nₕ. docs/methods.md has the rules for thin strata.
with sampled as (
    select
        * exclude (unit_id, cpue, is_design_based),
        count(*) as n_units,
        {{ repeatable_sum('cpue') }} / count(*) as density,
        var_samp(cpue order by cpue) as unit_variance
    from {{ ref('int_stratum_units') }}
    where is_design_based
    group by all
),

pooled as (
    select
        index_id,
        {{ repeatable_sum('(n_units - 1) * unit_variance / density ^ 2') }} / sum(n_units - 1) as squared_cv
    from sampled
    where n_units > 1 and density > 0
    group by all
),

strata as (
    select
        index_id,
        stratum,
        stratum_order,
        area,
        {{ repeatable_sum('density') }} / count(*) as usual_density
    from sampled
    group by all
),

-- How the strata that were sampled at a time stand to their usual densities.
times as (
    select
        sampled.index_id,
        sampled.year,
        sampled.step,
        coalesce(
            {{ repeatable_sum('sampled.area * sampled.density') }}
            / nullif({{ repeatable_sum('sampled.area * strata.usual_density') }}, 0),
            1
        ) as level
    from sampled
    inner join strata on sampled.index_id = strata.index_id and sampled.stratum = strata.stratum
    group by all
),

cells as (
    select
        strata.* exclude (usual_density),  -- noqa: RF02
        times.year,
        times.step,
        coalesce(sampled.n_units, 0) as n_units,
        coalesce(sampled.density, strata.usual_density * times.level) as density,
        coalesce(
            sampled.unit_variance / sampled.n_units,
            coalesce(pooled.squared_cv, 1) * coalesce(sampled.density, strata.usual_density * times.level) ^ 2
        ) as variance
    from times
    inner join strata on times.index_id = strata.index_id
    left join pooled on times.index_id = pooled.index_id
    left join sampled
        on
            times.index_id = sampled.index_id
            and times.year = sampled.year
            and times.step = sampled.step
            and strata.stratum = sampled.stratum
),

-- A filled stratum also carries the error of those that it was filled from.
totals as (
    select
        index_id,
        year,
        step,
        {{ repeatable_sum('area * density') }} as index_value,
        {{ repeatable_sum('if(n_units > 0, area * density, 0)') }} as sampled_part,
        {{ repeatable_sum('if(n_units > 0, area ^ 2 * variance, 0)') }} as sampled_variance,
        {{ repeatable_sum('if(n_units > 0, 0, area ^ 2 * variance)') }} as filled_variance
    from cells
    group by all
)

select
    cells.*,
    totals.index_value,
    totals.sampled_variance * coalesce(totals.index_value / nullif(totals.sampled_part, 0), 1) ^ 2
    + totals.filled_variance as index_variance,
    case cells.n_units when 0 then 'not_sampled' when 1 then 'one_unit' else 'ok' end as status
from cells
inner join totals on cells.index_id = totals.index_id and cells.year = totals.year and cells.step = totals.step
