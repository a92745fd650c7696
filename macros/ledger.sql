{# Decimals add up exactly and in any order. #}
{% macro exact_sum(expression) -%}
    coalesce(sum(try_cast({{ expression }} as decimal(38, 9))), 0)::double
{%- endmacro %}

{# The columns of the ledger that must add up. #}
{% macro ledger_amounts() %}
    {{ return(['n_units', 'n_positive', 'effort', 'catch', 'n_measured', 'n_aged']) }}
{% endmacro %}

{# Over rows that are units. #}
{% macro amounts_of_units() -%}
    count(*) as n_units,
    count(*) filter (where catch > 0) as n_positive,
    {{ exact_sum('effort') }} as effort,
    {{ exact_sum('catch') }} as catch
{%- endmacro %}

{# Over rows that are animals of one `kind`, length or age. #}
{% macro amounts_of_animals() -%}
    {{ exact_sum("if(kind = 'length', n_animals, 0)") }} as n_measured,
    {{ exact_sum("if(kind = 'age', n_animals, 0)") }} as n_aged
{%- endmacro %}

{# What a comparison of catch rates needs. Fourth roots keep one large catch from deciding it. #}
{% macro rate_sums(rate) -%}
    count({{ rate }}) as n_rates,
    {{ exact_sum(rate) }} as rates,
    {{ exact_sum('sqrt(sqrt(' ~ rate ~ '))') }} as roots,
    {{ exact_sum('sqrt(' ~ rate ~ ')') }} as squared_roots
{%- endmacro %}
