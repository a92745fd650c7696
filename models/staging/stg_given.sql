-- depends_on: {{ ref('loaded_specs') }}
with given as (
    {{ no_rows({
        'index_id': 'varchar', 'year': 'double', 'step': 'double', 'value': 'double', 'cv': 'double',
        'log_se': 'double', 'source_file': 'varchar', 'source_row': 'bigint'
    }) }}
    {% for series in catchrate_plan().series if series.given %}
        union all by name
        {{ given_rows(series) }}
    {% endfor %}
)

select * from given
where value is not null
