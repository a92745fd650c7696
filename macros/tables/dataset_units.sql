{# A dataset's units. Ids follow the key, so the order of rows in the files changes nothing. #}
{% macro dataset_units(dataset) -%}
    {%- set key = [] if dataset.key else ['_file', '_row'] -%}
    {%- for column in dataset.key %}{% do key.append(quoted(column)) %}{% endfor -%}
    {%- set position = dataset.position -%}
select
    {{ text(dataset.name) }} as dataset,
    _unit_id as unit_id,
    _unit_key as unit_key,
    {{ text(dataset.key | join(', ')) }} as key_columns,
    _n_with_key as n_with_key,
    case
        when {{ finite(dataset.year) }} % 1 != 0 or abs({{ finite(dataset.year) }}) > 1e9
            then error(_file || ', row ' || _row || ': the year is ' || {{ dataset.year }} || '. `year` must give a whole year.')
        else {{ finite(dataset.year) }}::integer
    end as year,
    (year(current_date) - {{ finite(dataset.year) }})::integer as years_ago,
    date_diff('day', {{ dataset.date or 'null' }}::date, current_date)::integer as days_ago,
    {{ finite(dataset.effort) }} as effort,
    lower({{ dataset.vessel or 'null' }}::varchar) as vessel,
    {%- if position %}
    {{ finite(position.latitude) }} as {{ 'guessed_' if not position.is_declared }}latitude,
    {{ finite(position.longitude) }} as {{ 'guessed_' if not position.is_declared }}longitude,
    {%- endif %}
    _file::varchar as source_file,
    _row as source_row,
    struct_pack(
        {%- for column in dataset.columns %}{{ quoted(column) }} := {{ quoted(column) }}{{ ', ' if not loop.last }}{% endfor -%}
    ) as {{ quoted('columns of ' ~ dataset.name) }}
from (
    select
        *,
        (row_number() over by_key)::integer as _unit_id,
        (count(*) over (by_key range between current row and current row))::integer as _n_with_key
    from {{ with_added_columns(units_with_summaries(dataset), dataset.units.steps) }}
    window by_key as (order by {{ key | join(', ') }})
)
{#- This changes no row. Straight from a window, DuckDB writes a table on one core, in twice the time. #}
anti join (select 0 as _unit_id) using (_unit_id)
{%- endmacro %}

{% macro units_with_summaries(dataset) -%}
(
    select * from (
        select *, {{ unit_key(dataset) }} as _unit_key
        from {{ with_added_columns(distinct_units(dataset), dataset.units.key_steps) }}
    )
    {%- for details in dataset.details %}
    {%- for summary in details.summaries %}
    left join {{ summarised(dataset, details, summary) }} using (_unit_key)
    {%- endfor %}
    {%- endfor %}
)
{%- endmacro %}

{% macro distinct_units(dataset) -%}
    {%- if dataset.collapse_repeats -%}
        (
            select * exclude (_file, _row), min(_file) as _file, arg_min(_row, (_file, _row)) as _row
            from {{ dataset.units.relation }}
            group by all
        )
    {%- else -%}
        {{ dataset.units.relation }}
    {%- endif -%}
{%- endmacro %}
