{# For `catchrate check` and `preview`, which cannot see what the profile attaches: a plain copy of each model named. #}
{% macro copy_own_models() %}
    {% set names = var('catchrate_copies', []) %}
    {% set raw = catchrate.quoted(env_var('CATCHRATE_WORK_DATABASE', '') or target.database) ~ '.raw' %}
    {% for node in (graph.nodes.values() if execute and names else []) if node.name in names
        and node.unique_id in selected_resources and node.relation_name
        and node.get('version') == node.get('latest_version') %}
        {% do run_query('create schema if not exists ' ~ raw) %}
        {% do run_query('create or replace table ' ~ raw ~ '.' ~ catchrate.quoted('copy of ' ~ node.name) ~ ' as from ' ~ node.relation_name) %}
    {% endfor %}
{% endmacro %}
