"""From fitted submodels to an index, its uncertainty and its tables."""
