"""dbt imports every top-level module named dbt_*, and calls its plugins before it reads a project's packages."""

from catchrate.dbt_side.hook import CatchratePlugin

plugins = [CatchratePlugin]
