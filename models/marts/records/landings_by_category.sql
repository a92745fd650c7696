select * exclude (n_vessels) from ({{ published_landings(ref('int_landings'), 'category', ['species']) }})
