"""From an earlier run of an index to the present one, one change at a time."""
