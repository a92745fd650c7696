"""The likelihood of a model with fields, and the search for its optimum."""
