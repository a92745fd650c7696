"""The records and the R script by which a reviewer refits an index."""
