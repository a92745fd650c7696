{# The marts' columns as their YAML describes them. Publication goes by this list. #}
{% macro mart_descriptions() -%}
    {%- set rows, keys = [], {} -%}
    {%- for node in (graph.nodes.values() if execute else []) if node.get('test_metadata') and node.test_metadata.name == 'unique_key' -%}
        {%- do keys.update({node.attached_node: node.test_metadata.kwargs.columns}) -%}
    {%- endfor -%}
    {%- for node in (graph.nodes.values() if execute else []) | sort(attribute='name')
        if node.resource_type == 'model' and node.package_name == 'catchrate' and node.schema == 'marts' -%}
        {%- for column in node.columns.values() -%}
            {%- do rows.append([node.name, node.description, loop.index, column.name, column.data_type, column.description,
                column.name in keys.get(node.unique_id, [])]) -%}
        {%- endfor -%}
    {%- endfor -%}
select
    entry[1] as table_name,
    entry[2] as table_description,
    entry[3]::integer as column_order,
    entry[4] as column_name,
    entry[5] as data_type,
    entry[6] as description,
    entry[7]::boolean as is_key
from (select unnest(from_json({{ text(tojson(rows)) }}, '[["varchar"]]')) as entry)
{%- endmacro %}

{# Tables left from different builds must never be published together. With --state, dbt knows which are current. #}
{% macro require_whole_build() -%}
    {%- set left_out = [] -%}
    {%- for node in (graph.nodes.values() if execute else [])
        if node.resource_type in ('model', 'seed', 'snapshot') and node.config.materialized != 'ephemeral'
        and node.name != 'no_index_failed'
        and not (node.get('precedes_the_specs') and invocation_args_dict.get('state'))
        and node.unique_id not in selected_resources -%}
        {%- do left_out.append(node.name) -%}
    {%- endfor -%}
    {%- if left_out or invocation_args_dict.get('sample') or flags.WHICH != 'build' -%}
        select error({{ text(
            'Only a whole `dbt build` is published' ~ (', and this one left out ' ~ left_out | min if left_out else '')
            ~ '. Run `dbt build` with no selection or --sample.'
        ) }})
    {%- endif -%}
{%- endmacro %}
