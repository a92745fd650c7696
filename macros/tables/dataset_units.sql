{# A dataset's units. Ids follow the key, so the order of rows in the files changes nothing. #}
{% macro dataset_units(dataset) -%}
    {%- set key = [] if dataset.key else ['_file', '_row'] -%}
    {%- for column in dataset.key %}{% do key.append(quoted(column)) %}{% endfor -%}
    {%- set position = dataset.position -%}
select
    {{ text(dataset.name) }} as dataset,
    (row_number() over (order by {{ key | join(', ') }}))::integer as unit_id,
    _unit_key as unit_key,
    {{ text(dataset.key | join(', ')) }} as key_columns,
    (count(*) over (order by {{ key | join(', ') }} range between current row and current row))::integer as n_with_key,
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
    _file as source_file,
    _row as source_row,
    struct_pack(
        {%- for column in dataset.columns %}{{ quoted(column) }} := {{ quoted(column) }}{{ ', ' if not loop.last }}{% endfor -%}
    ) as {{ quoted('columns of ' ~ dataset.name) }}
from {{ with_added_columns(units_with_summaries(dataset), dataset.units.steps) }}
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
