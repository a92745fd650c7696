"""The dbt-duckdb plugin named in profiles.yml: it prepares the output folder and the connection."""

from pathlib import Path
from typing import Any

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from catchrate.dbt_side.context import command
from catchrate.dbt_side.functions import add_functions
from catchrate.dbt_side.hook import project_folder
from catchrate.dbt_side.memory import Allowance, AllowedCursor
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.publishing.warehouse import SETTINGS, prepare_work_database


class Plugin(BasePlugin):
    _target_path: str | None = None

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        self._target_path = self._target_path or creds.path
        if creds.path == ":memory:" or creds.is_motherduck:
            raise DbtRuntimeError("catchrate needs a local file. Give the target a `path` in profiles.yml.")
        # A relative path starts at the project folder, wherever dbt was started.
        command.places = Locations.of(project_folder(), self._target_path)
        creds.path = str(command.places.work_database)
        for name, value in SETTINGS.items():
            config.setdefault(name, value)
        try:
            prepare_work_database(Path(creds.path), config)
        except CatchrateError as error:
            raise DbtRuntimeError(str(error)) from None

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        add_functions(conn)
        command.allowance = Allowance()

    def modify_cursor(self, cursor: duckdb.DuckDBPyConnection) -> AllowedCursor:
        if command.allowance.whole is None:
            command.allowance.start(cursor)
        return AllowedCursor(cursor, command.allowance)
