{# The specs, as the plugin resolved them against the files. Empty until the first build has loaded them. #}
{% macro catchrate_plan() %}
    {% set specs = ref('loaded_specs') %}
    {% set whole = specs.render() if is_emptied(specs) else specs %}
    {% set raw = '"relation":"' ~ (specs.database ~ '.' if specs.database == 'catchrate_work' else '') ~ 'raw.' %}
    {% set plan = {'datasets': [], 'indices': [], 'series': []} %}
    {% if execute and adapter.get_relation(specs.database, specs.schema, specs.identifier) %}
        {% for kind, definition in run_query("select kind, 'json:' || plan from " ~ whole ~ " order by position") %}
            {% if kind in plan %}
                {% do plan[kind].append(fromjson(definition[5:] | replace('"relation":"raw.', raw))) %}
            {% endif %}
        {% endfor %}
    {% endif %}
    {{ return(plan) }}
{% endmacro %}

{# Those that have rows in a table which the first step makes. #}
{% macro datasets_in(table) %}
    {% set exists = execute and adapter.get_relation(table.database, table.schema, table.identifier) %}
    {{ return(run_query('select distinct dataset from ' ~ table) | map('first') | list if exists else []) }}
{% endmacro %}

{# Factors and covariates stand in numbered columns, as many as the widest index needs. #}
{% macro column_numbers(plan, kind) %}
    {% set counts = plan.indices | map(attribute=kind) | map('length') | list %}
    {{ return(range(1, ([1] + counts) | max + 1) | list) }}
{% endmacro %}

{# A dataset's units under their own column names, which is where a spec's expressions are evaluated. #}
{% macro own_columns(dataset_name, with_source=false) -%}
(
    select
        unit_id as _unit_id,
        year as _year,
        effort as _effort,
        vessel as _vessel,
        {%- if with_source %}
        source_file as _source_file,
        source_row as _source_row,
        {%- endif %}
        unnest({{ quoted('columns of ' ~ dataset_name) }})
    from {{ ref('stg_units') }}
    where dataset = {{ text(dataset_name) }}
)
{%- endmacro %}
