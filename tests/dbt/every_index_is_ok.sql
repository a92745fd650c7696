{{ config(severity='warn') }}

-- An open warning lets the build pass, with a warning of dbt's own.
select * from {{ ref('findings') }}
where severity = 'warning' and code != 'failed'
