{# After a build that published: each index's status, every warning, and where the results are. #}
{% macro print_outcome(results) %}
    {% for result in results if result.node.name == 'publication' and result.status == 'success' %}
        {% for row in run_query('select line from ' ~ result.node.relation_name) %}
            {% do log(row[0], info=true) %}
        {% endfor %}
    {% endfor %}
{% endmacro %}
