{# The landings by dataset, year and `by`, which is the sum of any `parts` that are published too. #}
{% macro published_landings(landings, by, parts=[]) -%}
    {%- set cell = ['dataset', 'year', by] -%}
with sums as (
    select
        {{ cell | join(', ') }},
        {%- for amount in ('reported', 'allocated', 'total') %}
        {{ repeatable_sum(amount) }} as {{ amount }},
        {%- endfor %}
        count(distinct vessel) as n_vessels
    from {{ landings }}
    group by all
)

select
    sums.* replace (
        {%- for amount in ('reported', 'allocated', 'total') %}
        if(withheld.dataset is null, {{ amount }}, null) as {{ amount }}{{ ',' if not loop.last }}
        {%- endfor %}
    )
from sums
left join ({{ withheld_cells(landings, cell, parts) }}) as withheld on {{ same_cell('sums', 'withheld', cell) }}
order by all
{%- endmacro %}
