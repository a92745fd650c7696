{# A column for each species, as rows. Zeros need none, but the first unit keeps them so that every species is known. #}
{% macro wide_catch(dataset) -%}
select
    {{ text(dataset.name) }} as dataset,
    unit_id,
    species,
    amount,
    coalesce(amount > 0, false) as is_present,
    source_file,
    source_row
from (
    select
        _unit_id as unit_id,
        _source_file as source_file,
        _source_row as source_row,
        unnest({{ text_list(dataset.catch.wide.keys() | list) }}) as species,
        unnest([
            {%- for amount in dataset.catch.wide.values() %}
            coalesce({{ finite(amount) }}, {{ 0 if dataset.catch.blank == 'zero' else 'null' }}){{ ',' if not loop.last }}
            {%- endfor %}
        ]) as amount
    from {{ own_columns(dataset.name, with_source=true) }}
)
where amount is distinct from 0 or unit_id = 1
{%- endmacro %}
