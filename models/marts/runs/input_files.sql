with lists as (
    select
        position,
        coalesce(plan::json ->> 'dataset', name) as dataset,
        plan::json -> if(kind = 'indices', '$.spatial.files', '$.files') as files
    from {{ ref('loaded_specs') }}
),

files as (
    select
        dataset,
        position,
        unnest(files -> '$[*]') as file,
        generate_subscripts(files -> '$[*]', 1) as file_order
    from lists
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
