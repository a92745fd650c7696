select * from {{ ref('int_fit_findings') }}
union all by name
({{ result_table(ref('series_fits'), 'findings') }})
union all by name
select * from {{ ref('int_unlikely_given') }}
union all by name
select * from {{ ref('int_blank_catches') }}
union all by name
select * from {{ ref('int_losses') }}
union all by name
select * from {{ ref('int_emptied_indices') }}
union all by name
select * from {{ ref('int_empty_compositions') }}
union all by name
select * from {{ ref('int_lost_years') }}
union all by name
select * from {{ ref('int_few_vessels') }}
union all by name
select * from {{ ref('int_twin_levels') }}
union all by name
select * from {{ ref('int_lost_signs') }}
union all by name
select * from {{ ref('int_dates_outside_years') }}
union all by name
select * from {{ ref('int_years_not_exported') }}
union all by name
select * from {{ ref('int_duplicate_units') }}
