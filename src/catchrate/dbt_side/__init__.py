"""All that knows of dbt: its hook, the steps of a build, and trial runs of the same models."""
