{# The steps that failed go to run.json. After a build that published: each index's status, every warning, and where the results are. #}
{% macro print_outcome(results) %}
    {% set failed = results | selectattr('status', 'in', ['error', 'fail']) | map(attribute='node.name') | list %}
    {% if failed %}{% do run_query('select note_failed_steps(' ~ catchrate.text(tojson(failed)) ~ ')') %}{% endif %}
    {% for result in results if result.node.name == 'publication' and result.status == 'success' %}
        {% for row in run_query('select line from ' ~ result.node.relation_name) %}
            {% do log(row[0], info=true) %}
        {% endfor %}
    {% endfor %}
{% endmacro %}
