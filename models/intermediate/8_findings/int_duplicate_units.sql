{{ config(materialized='replaced_view') }}

-- depends_on: {{ ref('loaded_specs') }}, {{ ref('stg_units') }}, {{ ref('stg_catch') }}
{% set plan = catchrate_plan() %}

-- A key would catch repeated units, but nothing stops two files from listing one unit's catch twice.
with stacked as (
    {{ no_rows({
        'dataset': 'varchar', 'kind': 'varchar', 'span': 'bigint', 'content': 'ubigint',
        'source_file': 'varchar', 'source_row': 'bigint'
    }) }}
    {% for dataset in plan.datasets %}
        {{ rows_of_several_files(dataset) }}
    {% endfor %}
),

-- Rows that are common within a file, such as zeros, recur in another by chance.
singular as (
    select
        *,
        count(*) over (partition by dataset, kind, span, source_file) as n_singular
    from (from stacked qualify count(*) over (partition by dataset, kind, source_file, content) = 1) as once
),

pairs as (
    select
        one.dataset,
        one.kind,
        one.span,
        one.source_file as first_file,
        two.source_file as second_file,
        least(one.n_singular, two.n_singular) as n_possible,
        count(*) over (
            partition by one.dataset, one.kind, one.source_file, two.source_file, one.source_row - two.source_row
        ) as n_in_step
    from singular as one
    inner join singular as two
        on
            one.dataset = two.dataset
            and one.kind = two.kind
            and one.content = two.content
            and one.source_file < two.source_file
),

-- Chance repeats neither most of a year, nor a run of rows in their order.
repeats as (
    select
        dataset,
        kind,
        first_file,
        second_file,
        count(*) as n_rows
    from pairs
    group by dataset, kind, first_file, second_file, span, n_possible
    having
        count(*) >= 5
        and (count(*) > 0.8 * n_possible or max(n_in_step) >= greatest(5, 0.3 * count(*)))
)

select
    indices.index_id,
    'duplicate_units' as code,
    format(
        'At least {:,} rows of the {} are identical in two files, and count twice',
        sum(repeats.n_rows)::bigint, repeats.kind
    ) as headline,
    'They are in ' || string_agg(distinct repeats.first_file || ' and ' || repeats.second_file, '; ') || '.' as detail
from repeats
inner join {{ ref('stg_indices') }} as indices on repeats.dataset = indices.dataset
group by indices.index_id, repeats.kind
