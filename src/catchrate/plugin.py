"""The dbt-duckdb plugin named in profiles.yml: it prepares the output folder and the connection."""

import json
from pathlib import Path
from typing import Any

import duckdb
from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from catchrate.dbt_side.context import command
from catchrate.dbt_side.functions import add_functions
from catchrate.dbt_side.hook import project_folder
from catchrate.dbt_side.memory import Allowance, AllowedCursor
from catchrate.dbt_side.own_database import attach_work
from catchrate.dbt_side.project_files import has_own_models
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.publishing import run_file
from catchrate.publishing.warehouse import PUBLISHED_SETTINGS, SETTINGS, prepare_work_database


def _note_failed_steps(steps: str) -> bool:
    if command.is_whole_build:
        run_file.note_failed_steps(command.places.output, json.loads(steps))
    return True


class Plugin(BasePlugin):
    _target_path: str | None = None

    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        self._target_path = self._target_path or creds.path
        if creds.path == ":memory:" or creds.is_motherduck:
            raise DbtRuntimeError("catchrate needs a local file. Give the target a `path` in profiles.yml.")
        # A relative path starts at the project folder, wherever dbt was started.
        project = project_folder()
        command.places = places = Locations.of(project, self._target_path, has_own_models(project))
        creds.path = str(places.own_database or places.work_database)
        for name, value in SETTINGS.items():
            config.setdefault(name, value)
        if places.is_hosted:
            config.setdefault("storage_compatibility_version", PUBLISHED_SETTINGS["storage_compatibility_version"])
        try:
            prepare_work_database(places.work_database, config)
            Path(creds.path).parent.mkdir(parents=True, exist_ok=True)
        except (CatchrateError, OSError) as error:
            raise DbtRuntimeError(str(error)) from None

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        """dbt calls it again after a fault of its own, such as a database that cannot be attached."""
        try:
            conn.execute("select threshold(null, null)")
        except duckdb.CatalogException:
            add_functions(conn)
            conn.create_function("note_failed_steps", _note_failed_steps, ["VARCHAR"], "BOOLEAN", side_effects=True)
        if command.places.own_database:
            attach_work(conn, command.places)
        command.allowance = Allowance()

    def modify_cursor(self, cursor: duckdb.DuckDBPyConnection) -> AllowedCursor:
        if command.allowance.whole is None:
            command.allowance.start(cursor)
        return AllowedCursor(cursor, command.allowance)
