with verdicts as (
    select
        index_id,
        case
            when bool_or(code = 'failed') then 'failed'
            when bool_or(code = 'skipped') then 'skipped'
            else 'warning'
        end as status,
        string_agg(message || if(code = 'failed', '', ' ' || remedy), chr(10) order by finding_order) as message
    from {{ ref('settled_findings') }}
    where severity = 'warning' or code = 'skipped'
    group by index_id
),

counts as (
    select
        index_id,
        sum(if(failed_rule is null, n_units, 0))::bigint as n_units,
        sum(if(failed_rule is null, n_positive, 0))::bigint as n_positive
    from {{ ref('int_unit_ledger') }}
    group by index_id
)

select
    indices.index_id,
    indices.index_order::integer as index_order,
    indices.origin,
    fitted.dataset,
    indices.is_simulated,
    indices.time_step,
    counts.n_units,
    counts.n_positive,
    coalesce(verdicts.status, 'ok') as status,
    coalesce(verdicts.message, '') as message,
    indices.plan ->> 'family' as family,
    indices.plan ->> 'description' as description,
    case indices.origin
        when 'given' then 'its published units'
        when 'combined' then 'multiples of its mean'
        else (fitted.dataset_plan ->> 'catch_unit') || ' per ' || (fitted.dataset_plan ->> 'effort_unit')
    end as cpue_unit,
    coalesce(indices.plan ->> 'spatial', indices.plan ->> 'strata') is not null as is_summed_over_area
from {{ ref('int_all_indices') }} as indices
left join {{ ref('stg_indices') }} as fitted on indices.index_id = fitted.index_id
left join counts on indices.index_id = counts.index_id
left join verdicts on indices.index_id = verdicts.index_id
order by indices.index_order
