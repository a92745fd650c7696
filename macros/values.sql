{# Users' text stays text: every name and label enters SQL through one of these two. #}
{% macro text(value) -%}
    {{ 'null::varchar' if value is none else "'" ~ (value | string | replace("'", "''")) ~ "'" }}
{%- endmacro %}

{% macro quoted(name) -%}
    "{{ name | replace('"', '""') }}"
{%- endmacro %}

{% macro text_list(values) -%}
    [{% for value in values %}{{ text(value) }}{{ ', ' if not loop.last }}{% endfor %}]
{%- endmacro %}

{# NaN sorts above every number in DuckDB, so it must never reach a comparison. #}
{% macro finite(expression) -%}
    nullif(nullif(nullif({{ expression }}::double, 'nan'), 'inf'), '-inf')
{%- endmacro %}

{# Names and codes match whatever their letter case, padding or leading zeros. #}
{% macro comparable(expression) -%}
    regexp_replace(lower(trim({{ expression }}::varchar)), '^0*([0-9]+?)(\.0+)?$', '\1')
{%- endmacro %}

{# What two spellings of one name have in common. #}
{% macro letters_of(expression) -%}
    regexp_replace(strip_accents(lower({{ expression }})), '[^\pL\pN]', '', 'g')
{%- endmacro %}

{# Floating-point sums depend on their order, and a parallel scan has none. #}
{% macro repeatable_sum(column) -%}
    sum({{ column }} order by {{ column }})
{%- endmacro %}

{# An empty table with these columns, to head a union that may have no other branch. #}
{% macro no_rows(columns) -%}
select
    {%- for name, type in columns.items() %}
    null::{{ type }} as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
where false
{%- endmacro %}

{# A count that was worked out, such as a rate times the effort, is a whole number but for floating-point noise. #}
{% macro without_noise(amount, noise) -%}
    if(abs({{ amount }} - round({{ amount }})) <= {{ noise }} * (1 + abs({{ amount }})), round({{ amount }}) + 0, {{ amount }})
{%- endmacro %}

{# For a BI tool's axis of time. #}
{% macro first_day(year, step, time_step) -%}
    try(make_date({{ year }}, 1 + ({{ step }} - 1) * if({{ time_step }} = 'quarter', 3, 1), 1))
{%- endmacro %}

{# As "1 unit" or "1,200 units". #}
{% macro counted_units(number) -%}
    format('{:,} unit{}', ({{ number }})::bigint, if({{ number }} = 1, '', 's'))
{%- endmacro %}

{# For a headline: the first three of a list, and how many more there are. #}
{% macro first_few(items) -%}
    array_to_string(({{ items }})[:3], ', ') || if(len({{ items }}) > 3, ' and ' || len({{ items }}) - 3 || ' more', '')
{%- endmacro %}
