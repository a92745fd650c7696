"""The first step of a build: load the specs, the files and the run history."""

import json
import shutil
import uuid
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from catchrate.build.context import locations
from catchrate.fingerprint import file_checksum, library_versions
from catchrate.locations import Locations
from catchrate.planning.dataset_plan import Plan
from catchrate.planning.plan import plan_study
from catchrate.publishing.history import copy_history
from catchrate.publishing.swap import finish_interrupted
from catchrate.readers.source import Connection
from catchrate.spec.index import Index


def load(connection: Connection) -> pa.Table:
    places = locations()
    finish_interrupted(places)
    run = {
        "run_id": str(uuid.uuid4()),
        "run_number": copy_history(connection, places.warehouse) + 1,
        "built_at": datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S"),
        "versions": json.dumps(library_versions()),
    }
    shutil.rmtree(places.output / "checks", ignore_errors=True)
    plan = plan_study(connection, places)
    datasets = {dataset["name"]: dataset for dataset in plan.datasets}
    rows: list[dict[str, Any]] = [{"kind": "run", "name": None, "plan": run, "spec": None, "inputs": None}]
    for index in plan.indices:
        dataset = datasets[index["dataset"]]
        spec, inputs = {"index": index.pop("spec"), "dataset": dataset["spec"]}, _inputs(index, dataset, places)
        rows.append(
            {
                "kind": "indices",
                "name": index["id"],
                "plan": index,
                "spec": json.dumps(spec),
                "inputs": json.dumps(inputs),
            }
        )
    rows += [{"kind": "datasets", "name": name, "plan": dataset} for name, dataset in datasets.items()]
    return pa.Table.from_pylist([row | {"position": i, "plan": json.dumps(row["plan"])} for i, row in enumerate(rows)])


def _inputs(index: Plan, dataset: Plan, places: Locations) -> dict[str, str]:
    seeds = {
        "closed_seasons": any(rule.get("rule") == "open_season" for rule in index["rules"]),
        "species_groups": index["species_group"]
        or (index["subset"] or {}).get("species_group")
        or dataset["allocation"],
        "species_shares": dataset["allocation"],
        "life_stages": index["life_stages"],
    }
    used = {
        f"seeds/{name}.csv": file_checksum(places.seeds / f"{name}.csv") for name, is_used in seeds.items() if is_used
    }
    return {file["file"]: file["sha256"] for file in dataset["files"]} | used


def index_specs(connection: Connection, specs: str) -> dict[str, Index]:
    """The validated specs again, from the query of loaded_specs."""
    rows = connection.execute(f"select name, spec from ({specs}) where kind = 'indices' order by position").fetchall()
    return {name: Index.model_validate(json.loads(spec)["index"]) for name, spec in rows}


def plans(connection: Connection, specs: str, kind: str) -> dict[str, Plan]:
    rows = connection.execute(f"select name, plan from ({specs}) where kind = ? order by position", [kind]).fetchall()
    return {name: json.loads(plan) for name, plan in rows}
