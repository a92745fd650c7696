{{ result_table(ref('index_fits'), 'index_trends') }}
union all
{{ result_table(ref('series_fits'), 'index_trends') }}
