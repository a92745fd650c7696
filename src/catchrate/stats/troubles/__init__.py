"""The ordinary troubles of CPUE records: a check for each, which also gives the index with it mended."""
