"""The first step of a build: load the specs, the files and the run history."""

import json
import shutil
import uuid
from datetime import UTC, datetime
from functools import partial
from importlib import import_module

import pyarrow as pa
from pydantic import TypeAdapter

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.checks import checks_folder
from catchrate.dbt_side.steps.inputs import copy_previous_units, keep_inputs
from catchrate.dbt_side.steps.open_entries import with_values_from_the_records
from catchrate.fingerprint import file_checksum, library_versions
from catchrate.planning.plan import StudyPlan, plan_study
from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan
from catchrate.planning.series_plan import SeriesPlan
from catchrate.publishing import run_file
from catchrate.publishing.history import copy_history
from catchrate.publishing.swap import finish_interrupted
from catchrate.publishing.warehouse import remove_database
from catchrate.readers.formats.duckdb_files import ModelSource
from catchrate.readers.opening import Inputs
from catchrate.readers.source import Connection
from catchrate.spec.dataset import File
from catchrate.spec.index import Index
from catchrate.spec.stored import stored_form
from catchrate.spec.study import Study, load_study

_INDEX, _DATASET, _SERIES = TypeAdapter(IndexPlan), TypeAdapter(DatasetPlan), TypeAdapter(SeriesPlan)


def load(connection: Connection) -> pa.Table:
    places, trial = command.places, command.trial
    if trial is None:
        finish_interrupted(places)
        remove_database(places.next_warehouse)
        command.with_records = None
    run: dict[str, object] = {
        "run_id": str(uuid.uuid4()),
        "run_number": copy_history(connection, None if trial else places.warehouse) + 1,
        "built_at": datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S"),
        "versions": json.dumps(library_versions()),
    }
    if not command.has_no_rows:
        shutil.rmtree(checks_folder(), ignore_errors=True)
    with Inputs(partial(_open_model, connection), trial.paths_read if trial else set()) as inputs:

        def plan_of(probe: Study) -> tuple[StudyPlan, pa.Table]:
            return (probed := plan_study(connection, places, inputs, None, probe, is_probe=True)), _rows(probed, run)

        if (study := command.study or load_study(places.indices)).open_entries:
            study = with_values_from_the_records(connection, places, study, plan_of)
        plan = plan_study(connection, places, inputs, trial.only if trial else None, study)
    copy_previous_units(connection, plan, None if trial else places.warehouse)
    if trial is None:
        run_file.copy_failures(connection, places.output)
        keep_inputs(connection, places, plan, inputs)
    command.allowance.fit_to_the_files(connection)
    import_module("catchrate.dbt_side.steps.results")  # Now, as the next step would only wait for the helper to start.
    if trial:
        trial.study, trial.indices, trial.datasets = study, plan.order, list(plan.datasets)
    return _rows(plan, run)


def _rows(plan: StudyPlan, run: dict[str, object]) -> pa.Table:
    rows: list[tuple[str | None, ...]] = [("run", None, json.dumps(run), None, None)]
    for name in plan.order:
        if name in plan.series:
            kind, planned = "series", _SERIES.dump_json(plan.series[name])
            spec = {"index": plan.series[name].spec.model_dump(mode="json", by_alias=True, exclude_defaults=True)}
        else:
            kind, planned = "indices", _INDEX.dump_json(plan.indices[name])
            spec = {"index": stored_form(plan.specs[name]), "dataset": plan.datasets[plan.indices[name].dataset].spec}
        rows.append((kind, name, planned.decode(), json.dumps(spec), json.dumps(_checksums(name, plan))))
    rows += [("datasets", name, _DATASET.dump_json(each).decode(), None, None) for name, each in plan.datasets.items()]
    columns = dict(zip(("kind", "name", "plan", "spec", "inputs"), zip(*rows, strict=True), strict=True))
    return pa.table(columns | {"position": range(len(rows))})


def _open_model(connection: Connection, entry: File) -> ModelSource:
    return ModelSource(connection, command.own_models.relation(str(entry.ref)), entry)


def _checksums(index_id: str, plan: StudyPlan) -> dict[str, str]:
    if series := plan.series.get(index_id):
        of_inputs = {file: checksum for each in series.spec.inputs for file, checksum in _checksums(each, plan).items()}
        return of_inputs | {file.file: file.sha256 for file in series.files}
    index = plan.indices[index_id]
    dataset = plan.datasets[index.dataset]
    uses_seed = {
        "closed_seasons": any(rule.filter and rule.filter.rule == "open_season" for rule in index.rules),
        "species_groups": index.species_group or (index.subset and index.subset.species_group) or dataset.allocation,
        "species_shares": dataset.allocation,
        "life_stages": index.life_stages,
    }
    seeds = [command.places.seeds / f"{name}.csv" for name, is_used in uses_seed.items() if is_used]
    files = {file.file: file.sha256 for file in [*dataset.files, *(index.spatial.files if index.spatial else ())]}
    return files | {f"seeds/{path.name}": file_checksum(path) for path in seeds if path.exists()}


def stored_plan(connection: Connection, specs: str) -> StudyPlan:
    """The plan again, from the query of loaded_specs."""
    if command.has_no_rows:
        return StudyPlan({}, {}, {})
    rows = connection.execute(f"select kind, name, plan, spec from ({specs}) order by position").fetchall()
    indices = [row[1:] for row in rows if row[0] == "indices"]
    return StudyPlan(
        {name: _DATASET.validate_json(plan) for kind, name, plan, _ in rows if kind == "datasets"},
        {name: _INDEX.validate_json(plan) for name, plan, _ in indices},
        {name: Index.model_validate(json.loads(spec)["index"]) for name, _, spec in indices},
        {name: _SERIES.validate_json(plan) for kind, name, plan, _ in rows if kind == "series"},
        [name for kind, name, *_ in rows if kind in ("indices", "series")],
    )
