"""The statistics: arrays in, tables out. Nothing here knows of dbt, files or plots."""
