{{ typed_result_table(ref('index_fits'), source('fits', 'fitted_residuals')) }}
