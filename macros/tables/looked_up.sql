{# A left join that cannot multiply rows: two look-up rows that disagree stop the build. #}
{% macro looked_up(source, lookup) -%}
    {%- set numbers = range(lookup.probes | length) | list -%}
    {%- set probes = [] -%}
    {%- for i in numbers %}{% do probes.append('_value_' ~ i) %}{% endfor -%}
with probing as not materialized (
    select *{% for sql in lookup.probes %}, {{ sql }} as _value_{{ loop.index0 }}{% endfor %}
    from {{ source }}
),

found as (
    select
        probe.*
        {%- for name, column in lookup.take.items() %},
        case
            when count(distinct [lookup.{{ quoted(column) }}]) > 1
                then error(
                    {{ text('Look-up ' ~ lookup.name ~ ': rows ') }} || string_agg(lookup._row, ' and ' order by lookup._row)
                    || ' of ' || any_value(lookup._file) || ' match the same record. Remove one, or match on more columns.'
                )
            else any_value(lookup.{{ quoted(column) }})
        end as {{ quoted(name) }}
        {%- endfor %}
    from (select distinct {{ probes | join(', ') }} from probing) as probe
    inner join {{ lookup.relation }} as lookup
        on true
        {%- for column in lookup.match %}
        and {{ comparable('probe._value_' ~ loop.index0) }} = {{ comparable('lookup.' ~ quoted(column)) }}
        {%- endfor %}
        {%- for at_least, below in lookup.ranges %}
        {%- set value = 'probe._value_' ~ (lookup.match | length + loop.index0) %}
        and {{ value }} is not null
        and ({{ value }} < lookup.{{ quoted(at_least) }}) is not true
        and ({{ value }} >= lookup.{{ quoted(below) }}) is not true
        {%- endfor %}
    group by {{ probes | join(', ') }}
)

select * exclude ({{ probes | join(', ') }})
from probing
left join found using ({{ probes | join(', ') }})
{%- endmacro %}
