{#
    dbt's own table and view build under another name and then swap, which takes ten statements a model and
    doubles the time of a small build. Nobody reads the work database during a build, so one statement will do.
#}
{% materialization replaced_table, adapter='duckdb' %}
    {{ return(catchrate.create_or_replace('table', sql, pre_hooks, post_hooks)) }}
{% endmaterialization %}

{% materialization replaced_view, adapter='duckdb' %}
    {{ return(catchrate.create_or_replace('view', sql, pre_hooks, post_hooks)) }}
{% endmaterialization %}

{% macro create_or_replace(kind, query, before, after) %}
    {% set relation = this.incorporate(type=kind) %}
    {% set existing = load_cached_relation(this) %}
    {% if existing and existing.type != kind %}
        {% do adapter.drop_relation(existing) %}
    {% endif %}
    {% if before %}{{ run_hooks(before) }}{% endif %}
    {% set has_contract = config.get('contract').enforced %}
    {% if has_contract %}{{ catchrate.require_contracted_columns(query) }}{% endif %}

    {% call statement('main', auto_begin=before or after) %}
        {{ '/* repeatable */' if kind == 'table' and not (before or after) }}
        create or replace {{ kind }} {{ relation }} as
        {% if has_contract %}
            select {% for name in model.columns %}"{{ name }}"{{ ', ' if not loop.last }}{% endfor %} from
        {% endif %}
        (
            {{ query }}
        )
    {% endcall %}
    {% if before or after %}
        {{ run_hooks(after) }}
        {% do adapter.commit() %}
    {% endif %}
    {{ return({'relations': [relation]}) }}
{% endmacro %}

{# dbt's own test of a contract takes as long as the rest of a small model. #}
{% macro require_contracted_columns(query) %}
    {% set found = [] %}
    {% for row in run_query('describe select * from (\n' ~ query ~ '\n)') %}
        {% do found.append(row[0] ~ ' ' ~ row[1] | lower) %}
    {% endfor %}
    {% set wanted = [] %}
    {% for column in model.columns.values() %}
        {% do wanted.append(column.name ~ ' ' ~ column.data_type) %}
    {% endfor %}
    {% if found | sort != wanted | sort %}
        {% do exceptions.raise_compiler_error(
            'The contract lacks ' ~ found | reject('in', wanted) | list ~ ', and the model lacks ' ~ wanted | reject('in', found) | list
        ) %}
    {% endif %}
{% endmacro %}
