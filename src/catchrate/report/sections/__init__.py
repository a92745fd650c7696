"""The figures and tables of an index's page, a file for each section."""
