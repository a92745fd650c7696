"""What length and age compositions need of the statistics: strata from a model, and sample sizes."""
