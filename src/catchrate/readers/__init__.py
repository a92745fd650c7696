"""Read files as people save them into typed DuckDB tables, without guessing."""
