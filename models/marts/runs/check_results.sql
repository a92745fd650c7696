select * exclude (places) from {{ ref('input_checks') }}
union all
select * exclude (places) from {{ ref('index_checks') }}
