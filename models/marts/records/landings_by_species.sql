{{ published_landings(ref('int_landings'), 'species') }}
