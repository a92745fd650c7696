with files as (
    select
        name as dataset,
        position,
        unnest(plan::json -> '$.files[*]') as file,
        generate_subscripts(plan::json -> '$.files[*]', 1) as file_order
    from {{ ref('loaded_specs') }}
    where kind = 'datasets'
)

select
    dataset,
    (file ->> 'n_rows')::bigint as n_rows,
    (file ->> 'n_rows_left_out')::bigint as n_rows_left_out,
    file ->> 'role' as role,
    file ->> 'file' as file_name,
    file ->> 'format' as format,
    file ->> 'sha256' as sha256,
    file ->> 'notes' as notes
from files
order by position, file_order
