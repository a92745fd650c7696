{# Each unit's factor levels and covariate values, numbered in the spec's order. #}
{% macro binned_units(index) -%}
select
    _unit_id as unit_id
    {%- if index.spatial %},
    {{ position_of(index.spatial.position, index.spatial.is_geographic) }} as position,
    {{ index.spatial.region or 'null' }}::varchar as region
    {%- endif %}
    {%- if index.strata and index.strata.area %},
    {{ finite(index.strata.area) }} as stratum_area
    {%- endif %}
    {{- variable_columns(index) }}
from {{ own_columns(index.dataset) }}
{%- endmacro %}

{# A grid's cells, with those of the index's variables that its columns can give. #}
{% macro grid_cells(index) -%}
    {%- set grid = index.spatial.grid -%}
select
    row_number() over (order by _file, _row) as cell,
    {{ position_of(grid.position, index.spatial.is_geographic) }} as position,
    {{ finite(grid.area) }} as area,
    {{ finite(grid.year or 'null') }} as year,
    {{ grid.region or 'null' }}::varchar as region
    {{- variable_columns(index, grid.variables) }}
from {{ with_added_columns(grid.relation, grid.steps) }}
{%- endmacro %}

{% macro variable_columns(index, only=none) -%}
    {%- for factor in index.factors %}{% if only is none or factor.name in only %},
    {{ in_periods(factor_level(factor), factor.periods, index) }} as factor_{{ loop.index }}
    {%- endif %}{% endfor %}
    {%- for covariate in index.covariates %}{% if only is none or covariate.name in only %},
    {{ in_periods(finite(covariate.sql), covariate.periods, index) }} as covariate_{{ loop.index }}
    {%- endif %}{% endfor %}
{%- endmacro %}

{# Degrees that cannot be a position are a missing one. #}
{% macro position_of(pair, is_geographic) -%}
    case
        when abs({{ finite(pair[0]) }}) <= {{ 360 if is_geographic else 1e300 }}
            and abs({{ finite(pair[1]) }}) <= {{ 90 if is_geographic else 1e300 }}
            then {'x': {{ pair[0] }}::double, 'y': {{ pair[1] }}::double}
    end
{%- endmacro %}

{% macro in_periods(value, periods, index) -%}
    {{ 'case when ' ~ period_of(index.periods) ~ ' in ' ~ text_list(periods) ~ ' then ' ~ value ~ ' end' if periods else value }}
{%- endmacro %}
