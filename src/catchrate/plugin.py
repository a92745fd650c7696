"""The dbt-duckdb plugin named in profiles.yml: it prepares the output folder and the connection."""

from pathlib import Path
from typing import Any

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from catchrate.build.context import locations
from catchrate.build.functions import add_functions
from catchrate.errors import CatchrateError
from catchrate.publishing.warehouse import SETTINGS, prepare_work_database


class Plugin(BasePlugin):
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        # The profile's relative path means the project folder, wherever dbt was started.
        creds.path = str(locations().work / "catchrate.duckdb")
        for name, value in SETTINGS.items():
            config.setdefault(name, value)
        try:
            prepare_work_database(Path(creds.path), config)
        except CatchrateError as error:
            raise DbtRuntimeError(str(error)) from None

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        add_functions(conn)
