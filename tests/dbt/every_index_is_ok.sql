{{ config(severity='warn') }}

-- A skipped or flagged index passes the build with a warning. index_status says why.
select * from {{ ref('index_status') }}
where status in ('warning', 'skipped')
