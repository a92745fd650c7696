"""Resolve specs against their files into the plan that the dbt macros turn into SQL."""
