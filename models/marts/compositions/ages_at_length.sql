select
    samples.index_id,
    samples.year,
    samples.step,
    samples.sex,
    samples.age,
    round(bins.first_length + samples.bin * bins.width, 9) as length_from,
    sum(samples.n_animals::decimal(24, 9))::double as n_animals
from {{ ref('int_unit_samples') }} as samples
inner join {{ ref('int_composition_bins') }} as bins on samples.index_id = bins.index_id
where samples.kind = 'age' and samples.bin is not null and not samples.is_withheld
group by all
order by samples.index_id, samples.year, samples.step, samples.sex, length_from, samples.age
