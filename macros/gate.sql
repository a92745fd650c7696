{# The gate for numbers. Every mart that shows a fishery's own catch, effort or animals asks it what to withhold.
   Text passes through catchrate/publishing/gate.py. #}

{# The cells of `rows` that would show too few vessels. `rows` has the columns `vessel` and `min_vessels`.
   A total is withheld too where, less its published `parts`, it would show too few. Those go from coarse to fine. #}
{% macro withheld_cells(rows, cell, parts=[]) -%}
    {%- set exposed = namespace(rows='(select distinct ' ~ (cell + parts) | join(', ') ~ ', vessel, min_vessels from '
        ~ rows ~ ' where min_vessels > 0)') -%}
    {%- for depth in range(parts | length, -1, -1) -%}
        {%- set exposed.rows = '(select * from ' ~ exposed.rows ~ ' qualify count(distinct vessel) over (partition by '
            ~ (cell + parts[:depth]) | join(', ') ~ ') < min_vessels)' -%}
    {%- endfor -%}
select distinct {{ cell | join(', ') }} from {{ exposed.rows }}
{%- endmacro %}

{# To join those cells, whose year may be blank. #}
{% macro same_cell(rows, other, cell) -%}
    {%- for column in cell -%}
        {{ rows }}.{{ column }} is not distinct from {{ other }}.{{ column }}{{ ' and ' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}
