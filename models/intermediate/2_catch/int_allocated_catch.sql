-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}
{% set plan = catchrate_plan() %}

with eligible_units as (
    {{ no_rows({
        'dataset': 'varchar', 'unit_id': 'integer', 'area': 'varchar',
        'unclassified': 'varchar[]', 'among': 'varchar', 'receiving': 'varchar'
    }) }}
    {% for dataset in plan.datasets if dataset.allocation %}
        union all by name
        {{ allocation_units(dataset) }}
    {% endfor %}
),

members as (
    select distinct
        {{ comparable('species_group') }} as species_group,
        {{ comparable('species') }} as species
    from {{ ref('species_groups') }}
),

landings as (
    select
        units.*,
        catch.species,
        catch.amount,
        list_contains(units.unclassified, catch.species) as is_unclassified,
        receivers.species is not null as is_receiving,
        identified.species is not null or receivers.species is not null as is_identified
    from eligible_units as units
    inner join {{ ref('stg_catch') }} as catch on units.dataset = catch.dataset and units.unit_id = catch.unit_id
    left join members as identified on units.among = identified.species_group and catch.species = identified.species
    left join members as receivers on units.receiving = receivers.species_group and catch.species = receivers.species
),

-- The row for all areas serves those that have no identified landings.
group_shares as (
    select
        dataset,
        area,
        grouping(area) = 1 as is_all_areas,
        coalesce({{ repeatable_sum('amount') }} filter (where is_receiving), 0)
        / {{ repeatable_sum('amount') }} as share
    from landings
    where is_identified and not is_unclassified
    group by grouping sets ((dataset, area), (dataset))
),

species_shares as (
    select
        {{ comparable('species_group') }} as species_group,
        {{ comparable('species') }} as species,
        share / sum(share) over (partition by {{ comparable('species_group') }}) as share
    from {{ ref('species_shares') }}
    where share > 0
),

transfers as (
    select
        landings.dataset,
        landings.unit_id,
        landings.species as reported_as,
        species_shares.species,
        coalesce(own_area.share, all_areas.share, 0) * species_shares.share as share,
        landings.amount * coalesce(own_area.share, all_areas.share, 0) * species_shares.share as amount
    from landings
    inner join species_shares on landings.receiving = species_shares.species_group
    left join group_shares as own_area on landings.dataset = own_area.dataset and landings.area = own_area.area
    left join group_shares as all_areas on landings.dataset = all_areas.dataset and all_areas.is_all_areas
    where landings.is_unclassified
)

select
    dataset,
    unit_id,
    reported_as,
    species,
    amount
from transfers
where share > 0
