"""A build in memory that publishes nothing, for `catchrate check` and `catchrate preview`."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import duckdb

from catchrate.dbt_side.context import Trial, command
from catchrate.dbt_side.functions import add_functions
from catchrate.dbt_side.idle_models import idle_models
from catchrate.dbt_side.memory import Allowance
from catchrate.dbt_side.model_runner import ModelRunner
from catchrate.dbt_side.own_models import OwnModels
from catchrate.dbt_side.project_files import own_folders
from catchrate.dbt_side.seeds import check_seeds
from catchrate.dbt_side.steps.model_records import ModelRecords
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.dbt_side.trial_models import build_with_dbt, copy_models, files_named
from catchrate.locations import Locations
from catchrate.planning.plan import StudyPlan
from catchrate.publishing.gate import Gate
from catchrate.publishing.warehouse import SETTINGS
from catchrate.report.marts import Marts
from catchrate.spec.study import Study, load_study
from catchrate.sql import literal
from catchrate.stats.design.records import Records

# One lists dbt's own graph, and no page shows the other.
NOT_RUN = ("data_dictionary", "unit_audit")
Stamps = dict[Path, tuple[int, int]]


class TrialBuild:
    """Between runs it keeps the files that were read and the fits that were made."""

    def __init__(self, places: Locations, target: str | None, only: str | None, say: Callable[[str], None]) -> None:
        self.places, self.target, self.trial, self.say = places, target, Trial(only), say
        self._own_models, self._built_from = OwnModels(), object()
        self._resources, self._named_by_models = ExitStack(), set[str]()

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

    def run(self, study: Study | None = None, without: str | None = None) -> tuple[StudyPlan, Marts]:
        """`study` stands in for the spec files.

        `without` is a condition on the year, whose records are taken out as if the files did not have them.
        """
        check_seeds(self.places.seeds)
        study = study or load_study(self.places.indices)
        self._build_own_models(study)
        command.places, command.say, command.own_models, command.trial = (
            self.places,
            self.say,
            self._own_models,
            self.trial,
        )
        command.study, command.has_no_rows = study, False
        command.allowance = Allowance()
        is_one = self.trial.only in study.all_indices and not study.open_entries
        self._runner.start_again(idle_models(study.needed_for(str(self.trial.only)) if is_one else study))
        if without:
            self._take_out(without)
        names = [name for name in self._runner.marts if name not in NOT_RUN]
        for name in ("input_checks", *names):
            self._runner.ref(name)
        gate = Gate.of_marts(self.connection)
        plan = stored_plan(self.connection, gate.specs(f"from {self._runner.ref('loaded_specs')}"))
        return plan, Marts(self.connection, names, gate.mart)

    def _take_out(self, condition: str) -> None:
        units, given = self._runner.ref("stg_units"), self._runner.ref("stg_given")
        for table in [
            self._runner.ref(name) for name in ("stg_catch", "stg_lengths", "stg_ages", "stg_unmatched_details")
        ]:
            gone = f"select (dataset, unit_id) from {units} where {condition}"
            self.connection.execute(f"delete from {table} where (dataset, unit_id) in ({gone})")
        self.connection.execute(f"delete from {units} where {condition}; delete from {given} where {condition}")

    def records_of(self, plan: StudyPlan, index_id: str) -> Records:
        """As the last run gave them to the fit."""
        names = ("int_model_records", "int_factor_levels", "int_grid_cells", "int_stratum_means", "int_index_animals")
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
        folders = [*own_folders(self.places.project), "macros", "seeds"]
        own = [path for folder in folders for path in (self.places.project / folder).rglob("[!.]*")]
        return _stamps([*own, *files_named(self._named_by_models, self.places)])

    def _build_own_models(self, study: Study) -> None:
        names, before = study.refs(self.trial.only), self._dbt_stamps()
        if not names or self.places.released_records.is_file() or (names, before) == self._built_from:
            return
        self.say(f"Building {', '.join(names)} with dbt")
        self._named_by_models = build_with_dbt(names, self.places, self.target, self._scratch)
        self.trial.paths_read.update(files_named(self._named_by_models, self.places))
        self._own_models = copy_models(self.connection, names, self.places, self._scratch)
        self._built_from = names, self._dbt_stamps() | before


def _stamps(paths: Iterable[Path]) -> Stamps:
    found = {}
    for path in paths:
        with suppress(OSError):  # An editor may be replacing it.
            status = path.stat()
            found[path] = status.st_mtime_ns, status.st_size
    return found
