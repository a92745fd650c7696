"""Response distributions, pooled over cells of units that share a linear predictor."""
