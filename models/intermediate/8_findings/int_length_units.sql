-- Lengths that look like another unit of measure. The long end of a sample changes little with a strong year class.
with animals as (
    select * from {{ ref('int_composition_animals') }}
    where length is not null and not is_withheld
),

years as (
    select
        index_id,
        kind,
        year,
        quantile_disc(length, 0.05) as short_end,
        quantile_disc(length, 0.95) as long_end
    from animals
    group by all
    having count(*) >= threshold('length_unit', 'animals')
),

usual as (
    select
        index_id,
        median(short_end) as short_end,
        median(long_end) as long_end
    from years
    where kind = 'length'
    group by all
),

by_unit as (
    select
        index_id,
        unit_id,
        max(length) as longest
    from animals
    group by all
),

bins as (
    select
        *,
        first_length + n_bins * width as last_length
    from {{ ref('int_composition_bins') }}
),

beyond as (
    select
        animals.index_id,
        sum(if(animals.length - bins.first_length between 0 and bins.n_bins * bins.width, 0, animals.n_animals))
        / sum(animals.n_animals) as share
    from animals
    inner join bins on animals.index_id = bins.index_id
    where animals.kind = 'length'
    group by all
),

signs as (
    select
        years.index_id,
        1 as sign_order,
        null::integer as unit_id,
        printf(
            'The %s animals of %d are %.2g times as long as usual',
            if(years.kind = 'age', 'aged', 'measured'), years.year, years.long_end / usual.long_end
        ) as headline
    from years
    inner join usual on years.index_id = usual.index_id
    where abs(ln(nullif(greatest(years.long_end / usual.long_end, 0), 0))) > ln(threshold('length_unit', 'year'))
    union all
    select
        by_unit.index_id,
        2 as sign_order,
        min(by_unit.unit_id) as unit_id,
        'The lengths on ' || {{ counted_units('count(*)') }} || ' are far from all the others' as headline
    from by_unit
    inner join usual on by_unit.index_id = usual.index_id
    where
        by_unit.longest > threshold('length_unit', 'unit') * usual.long_end
        or by_unit.longest < usual.short_end / threshold('length_unit', 'unit')
    group by by_unit.index_id
    union all
    select
        index_id,
        3 as sign_order,
        null as unit_id,
        printf('%.0f%% of the measured animals lie beyond the end bins', 100 * share) as headline
    from beyond
    where share > threshold('length_unit', 'beyond')
    union all
    select
        usual.index_id,
        4 as sign_order,
        null as unit_id,
        printf('The bins reach %.0f times the length of a large animal', bins.last_length / usual.long_end) as headline
    from usual
    inner join bins on usual.index_id = bins.index_id
    where bins.last_length > threshold('length_unit', 'bins') * usual.long_end
)

select
    index_id,
    'length_unit' as code,
    arg_min(unit_id, (sign_order, headline)) as unit_id,
    arg_min(headline, (sign_order, headline)) || ': is the unit of length right?' as headline,
    if(count(*) > 1, string_agg(headline || '.', ' ' order by sign_order, headline), '') as detail
from signs
group by index_id
