{# Whole minutes are compared, so 18:00:30 is still the last minute of the day. #}
{% macro day_or_night(clock, first_minute, last_minute) -%}
case make_time(hour({{ clock }}), minute({{ clock }}), 0) between {{ text(first_minute) }}::time and {{ text(last_minute) }}::time
    when true then 'day'
    when false then 'night'
end
{%- endmacro %}
