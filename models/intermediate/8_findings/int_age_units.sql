-- Ages that look like a code, or like another unit than years.
with animals as (
    select * from {{ ref('int_composition_animals') }}
    where kind = 'age' and not is_withheld
),

ages as (
    select
        index_id,
        age,
        min(unit_id) as unit_id,
        sum(n_animals) as n_animals,
        lag(age) over (partition by index_id order by age) as younger
    from animals
    group by index_id, age
),

-- The old of a long-lived species thin out. A code stands alone, or holds more than the ten ages below it.
oddities as (
    select
        *,
        coalesce(sum(n_animals) over (
            partition by index_id order by age range between 10 preceding and 1 preceding
        ), 0) as n_younger
    from ages
    qualify
        age > threshold('age_unit', 'apart') * younger + 5
        or (age in (77, 88, 98, 99, 777, 888, 998, 999) and n_animals > n_younger + 2)
),

years as (
    select
        index_id,
        year,
        greatest(quantile_disc(age, 0.95), 0) + 1 as old_end
    from animals
    group by all
    having count(*) >= threshold('age_unit', 'animals')
),

series as (
    select
        animals.index_id,
        bool_and(animals.age % 12 = 0) and count(distinct animals.age) > 2 as is_by_twelves,
        sum(if(animals.age > bins.last_age, animals.n_animals, 0)) / sum(animals.n_animals) as beyond
    from animals
    inner join {{ ref('int_composition_bins') }} as bins on animals.index_id = bins.index_id
    group by all
),

signs as (
    select
        index_id,
        1 as sign_order,
        'Every age is a multiple of 12: are they in months?' as headline
    from series
    where is_by_twelves
    union all by name
    select
        index_id,
        2 as sign_order,
        printf(
            'The ages of %d are %.2g times as high as usual: are all in years?',
            year, old_end / median(old_end) over (partition by index_id)
        ) as headline
    from years
    qualify abs(ln(old_end / median(old_end) over (partition by index_id))) > ln(threshold('age_unit', 'year'))
    union all by name
    select
        index_id,
        3 as sign_order,
        unit_id,
        printf('Age %d stands apart from the other ages: is it a code?', age) as headline
    from oddities
    union all by name
    select
        index_id,
        4 as sign_order,
        printf('%.0f%% of the aged animals are past the plus group: are the ages in years?', 100 * beyond) as headline
    from series
    where beyond > threshold('age_unit', 'beyond')
)

select
    index_id,
    'age_unit' as code,
    first(unit_id order by sign_order, headline) as unit_id,
    first(headline order by sign_order, headline) as headline,
    array_to_string(list(headline order by sign_order, headline)[2:4], ' ') as detail
from signs
group by index_id
