{# `dbt build --empty` puts a query with no rows in the place of each relation. #}
{% macro is_emptied(relation) %}
    {{ return(relation.limit is defined and relation.limit == 0) }}
{% endmacro %}
