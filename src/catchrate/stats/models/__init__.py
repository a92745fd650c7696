"""One submodel with given terms: its fit, its means and its tests."""
