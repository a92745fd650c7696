{{ config(severity='warn') }}

-- A critical check has already stopped the build, so these are the warnings.
select * from {{ ref('check_results') }}
where not is_passed and severity = 'warning'
