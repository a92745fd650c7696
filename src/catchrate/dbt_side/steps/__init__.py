"""What the dbt Python models do: read their refs, call the library, return a table."""
