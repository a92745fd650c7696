{# A Python model has a column for each table of its results, whose values are lists of that table's rows. #}
{% macro result_table(results, table_name) -%}
select index_id, unnest({{ table_name }}, max_depth := 2) from {{ results }}
{%- endmacro %}
