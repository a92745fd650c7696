select * from {{ ref('input_checks') }}
union all
select * from {{ ref('index_checks') }}
