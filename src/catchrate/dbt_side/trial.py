"""A build in memory that publishes nothing, for `catchrate check` and `catchrate preview`."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import duckdb

from catchrate.dbt_side.context import Trial, command
from catchrate.dbt_side.functions import add_functions
from catchrate.dbt_side.model_runner import ModelRunner
from catchrate.dbt_side.own_models import OwnModels
from catchrate.dbt_side.project_files import profiles_folder, project_settings
from catchrate.dbt_side.seeds import check_seeds
from catchrate.dbt_side.steps.model_records import ModelRecords
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.planning.plan import StudyPlan
from catchrate.publishing.warehouse import SETTINGS
from catchrate.report.marts import Marts
from catchrate.spec.study import load_study
from catchrate.sql import identifier, literal
from catchrate.stats.design.records import Records

# One lists dbt's own graph, and no page shows the other.
NOT_RUN = ("data_dictionary", "unit_audit")
Stamps = dict[Path, tuple[int, int]]


class TrialBuild:
    """Between runs it keeps the files that were read and the fits that were made."""

    def __init__(self, places: Locations, target: str | None, only: str | None, say: Callable[[str], None]) -> None:
        self.places, self.target, self.trial, self.say = places, target, Trial(only), say
        self._own_models, self._built_from = OwnModels(), object()
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        self._scratch = Path(self._resources.enter_context(TemporaryDirectory(prefix="catchrate-")))
        settings = SETTINGS | {"temp_directory": str(self._scratch / "spill")}
        self.connection = self._resources.enter_context(duckdb.connect(config=settings))
        add_functions(self.connection)
        self._runner = ModelRunner(self.connection, self.places.seeds)
        return self

    def __exit__(self, *error: object) -> None:
        command.trial = None
        self._resources.close()

    def run(self) -> tuple[StudyPlan, Marts]:
        check_seeds(self.places.seeds)
        self._build_own_models()
        command.places, command.say, command.own_models, command.trial = (
            self.places,
            self.say,
            self._own_models,
            self.trial,
        )
        self._runner.start_again()
        names = [name for name in self._runner.marts if name not in NOT_RUN]
        for name in ("input_checks", *names):
            self._runner.ref(name)
        return stored_plan(self.connection, f"from {self._runner.ref('loaded_specs')}"), Marts(self.connection, names)

    def records_of(self, plan: StudyPlan, index_id: str) -> Records:
        """As the last run gave them to the fit."""
        names = ("int_model_records", "int_factor_levels", "int_grid_cells", "int_stratum_means")
        units, *others = (f"from {self._runner.ref(name)}" for name in names)
        return ModelRecords(
            self.connection, plan, {index_id: f"{units} where index_id = {literal(index_id)}"}, *others
        ).of(index_id)

    def stamps(self) -> Stamps:
        """Of every file whose change would change a run."""
        places = self.places
        specs = [path for folder in (places.indices, places.expectations) for path in folder.glob("[!.]*")]
        return self._dbt_stamps() | _stamps([*specs, *self.trial.paths_read])

    def _dbt_stamps(self) -> Stamps:
        folders = [*project_settings(self.places.project).get("model-paths", ["models"]), "macros", "seeds"]
        return _stamps(path for folder in folders for path in (self.places.project / folder).rglob("[!.]*"))

    def _build_own_models(self) -> None:
        """A user's models may use all of dbt, so dbt builds them, in a database of their own."""
        names = load_study(self.places.indices).refs(self.trial.only)
        if not names or (wanted := (names, self._dbt_stamps())) == self._built_from:
            return
        self.say(f"Building {', '.join(names)} with dbt")
        project, target = self.places.project.resolve(), self._scratch / "target"
        options = ["--project-dir", project, "--profiles-dir", profiles_folder(project), "--target-path", target]
        options += ["--target", self.target] if self.target else []
        selection = ["--select", *(f"+{name}" for name in names), "--exclude", "loaded_specs+"]
        done = subprocess.run(
            [
                sys.executable,
                "-m",
                "dbt.cli.main",
                "--quiet",
                "--no-use-colors",
                "build",
                *map(str, options),
                *selection,
            ],
            cwd=project,
            env=os.environ | {"CATCHRATE_OUTPUT": str(self._scratch)},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise CatchrateError(f"dbt could not build {', '.join(names)}:\n{done.stdout.strip() or done.stderr}")
        self._own_models, self._built_from = self._copy_models(names, target / "run_results.json"), wanted

    def _copy_models(self, names: list[str], run_results: Path) -> OwnModels:
        results = json.loads(run_results.read_text("utf-8"))["results"] if run_results.exists() else []
        built = {result["unique_id"].split(".")[2]: result["relation_name"] for result in results}
        copies = {name: f"seeds.{identifier(f'own {name}')}" for name in names if built.get(name)}
        if copies:
            database = self._scratch / "work" / self.places.database_file
            # A view may read files by paths that start at the project.
            self.connection.execute(f"set file_search_path = {literal(self.places.project.resolve())}")
            self.connection.execute(f"attach {literal(database)} (read_only)")
            try:
                for name, copy in copies.items():
                    self.connection.execute(f"create or replace table {copy} as from {built[name]}")
            finally:
                self.connection.execute(f"detach {identifier(database.stem)}")
        return OwnModels(copies)


def _stamps(paths: Iterable[Path]) -> Stamps:
    found = {}
    for path in paths:
        with suppress(OSError):  # An editor may be replacing it.
            status = path.stat()
            found[path] = status.st_mtime_ns, status.st_size
    return found
