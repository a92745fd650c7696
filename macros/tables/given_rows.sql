{# The rows of an index that was published elsewhere. #}
{% macro given_rows(series) -%}
select
    {{ text(series.id) }} as index_id,
    {%- for name, sql in series.given.columns.items() %}
    {{ finite(sql) }} as {{ name }},
    {%- endfor %}
    _file as source_file,
    _row as source_row
from {{ with_added_columns(series.given.relation, series.given.steps) }}
{%- endmacro %}
