{% macro factor_level(factor) -%}
coalesce(
    {%- if factor.breaks %}{{ bin_by_breaks(factor.sql, factor.breaks, factor.levels) }}
    {%- elif factor.groups %}{{ bin_by_groups(factor.sql, factor.groups) }}
    {%- elif factor.form == 'season' %}{{ text_list(factor.levels) }}[quarter({{ factor.sql }})]
    {%- elif factor.form == 'time_of_day' %}{{ day_or_night(factor.sql, factor.day[0], factor.day[1]) }}
    {%- else %}{{ factor.sql }}::varchar
    {%- endif %}, {{ text(factor.unknown) }})
{%- endmacro %}
