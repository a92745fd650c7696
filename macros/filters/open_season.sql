{# A season is closed on its first and on its last day. #}
{% macro open_season(species_group, region, date) -%}
case when {{ date }} is not null {% if region %}and {{ region }} is not null {% endif %}then not exists (
    select 1
    from (
        select
            region as _region,
            first_day as _first_day,
            last_day as _last_day,
            is_annual as _is_annual
        from {{ ref('stg_closed_seasons') }}
        where species_group = {{ comparable(text(species_group)) }}
    )
    where
        {% if region %}_region in ('all', {{ comparable(region) }}){% else %}true{% endif %}
        and case
            when not _is_annual then strftime({{ date }}, '%Y-%m-%d') between _first_day and _last_day
            when _first_day <= _last_day then strftime({{ date }}, '%m-%d') between _first_day and _last_day
            else strftime({{ date }}, '%m-%d') >= _first_day or strftime({{ date }}, '%m-%d') <= _last_day
        end
) end
{%- endmacro %}
