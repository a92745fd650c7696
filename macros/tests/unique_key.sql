{# dbt's own `unique` takes one column. The key is also what data_dictionary and a server's tables are given. #}
{% test unique_key(model, columns) %}
select {{ columns | join(', ') }}
from {{ model }}
group by all
having count(*) > 1
{% endtest %}
