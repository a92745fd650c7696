{{ result_table(ref('index_fits'), 'spatial_meshes') }}
