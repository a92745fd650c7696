{{ result_table(ref('index_fits'), 'index_covariance') }}
union all
{{ result_table(ref('series_fits'), 'index_covariance') }}
