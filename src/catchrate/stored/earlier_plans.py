"""The plan of a warehouse that an earlier release built, as far as a paper needs it."""

import json
import re
from dataclasses import fields
from typing import Any

import pyarrow as pa

from catchrate.planning.index_plan import WITHHELD
from catchrate.planning.planned_dataset import DatasetPlan
from catchrate.planning.planned_index import IndexPlan, PlannedFactor
from catchrate.readers.source import Connection
from catchrate.spec.dataset import Dataset
from catchrate.spec.index import Index
from catchrate.spec.validation import validated

Keys = dict[str, Any]
_LAST_RUN = """select index_id, spec from stored.history.indices inner join marts.index_status using (index_id)
    qualify run_number = max(run_number) over () order by index_order"""
_VESSEL_FACTORS = "select distinct factor from marts.level_frequencies where index_id = ? and level like 'vessel #%'"


def plan_rows(connection: Connection, has_plan: bool) -> pa.Table:
    """As loaded_specs has them. The warehouse is attached as `stored`."""
    if has_plan:
        rows = connection.sql("select kind, name, plan, spec from stored.build.plan order by position").fetchall()
    else:
        rows = _from_the_history(connection)
    plans = [json.dumps(_completed(kind, json.loads(plan), json.loads(spec or "{}"))) for kind, _, plan, spec in rows]
    kinds, names, _, specs = zip(*rows, strict=True)
    return pa.table({"kind": kinds, "name": names, "plan": plans, "spec": specs, "position": range(len(rows))})


def _completed(kind: str, plan: Keys, spec: Keys) -> Keys:
    """Format 2 began without findings, and without an index's family."""
    for part in (plan, *plan.get("files", ()), *(plan.get("spatial") or {}).get("files", ())):
        part.setdefault("findings", [])
    return {"family": spec["index"]["family"]} | plan if kind == "indices" else plan


def _from_the_history(connection: Connection) -> list[tuple[Any, ...]]:
    """Format 1 stored no plan, but its history has the specs."""
    rows, datasets = [], {}
    for index_id, text in connection.execute(_LAST_RUN).fetchall():
        where, stored = f"The stored spec of {index_id}", json.loads(text)
        index, dataset = validated(Index, stored["index"], where), validated(Dataset, stored["dataset"], where)
        vessels = {name for (name,) in connection.execute(_VESSEL_FACTORS, [index_id]).fetchall()}
        rows.append(("indices", index_id, json.dumps(_index(index_id, index, dataset, vessels)), text))
        datasets[index.dataset] = json.dumps(_dataset(index.dataset, dataset))
    return [*rows, *(("datasets", name, plan, None) for name, plan in datasets.items())]


def _blank(plan: type) -> Keys:
    return dict.fromkeys(each.name for each in fields(plan))


def _index(index_id: str, index: Index, dataset: Dataset, vessels: set[str]) -> Keys:
    def expression(text: str) -> Keys:
        is_shown = dataset.kind == "survey" or not re.search(r"['\"]|\d{4}", text)  # A literal could be a vessel.
        return {"sql": "", "names_vessel": False, "definition": text if is_shown else WITHHELD}

    variables = {
        name: expression(each.source) | {"name": name, "periods": each.periods}
        for name, each in index.variables.items()
    }
    factor = _blank(PlannedFactor) | {"levels": [], "groups": [], "day": ("", ""), "drops_levels": False}
    own = {
        "id": index_id,
        "catch": index.catch and expression(index.catch),
        "factors": [
            factor | variables[name] | {"is_vessel": name in vessels, "is_named": True} for name in index.factors
        ],
        "covariates": [variables[name] for name in index.covariates],
        "weights": index.weights and expression(index.weights.source or "1") | {"areas": index.weights.areas},
        "rules": [],
        "for_each_values": {},
        **dict.fromkeys(("needs_vessel", "is_number_of_catch_rows", "asks_for_ages"), False),
        "findings": [],
    }
    return _blank(IndexPlan) | index.model_dump(mode="json", by_alias=True) | own


def _dataset(name: str, dataset: Dataset) -> Keys:
    keys = dataset.model_dump(mode="json", by_alias=True)
    own: Keys = {
        "name": name,
        "unit_name": dataset.unit_name or "unit",
        "units": {"relation": "", "steps": [], "key_steps": []},
        "allocation": dataset.allocation and keys["allocation"] | {"by": "", "where": ""},
        "spec": {},
        **dict.fromkeys(("catch", "lengths", "position")),
        **dict.fromkeys(("has_vessel_in_key", "collapse_repeats"), False),
        **{key: [] for key in ("key", "details", "columns", "files", "findings")},
    }
    return _blank(DatasetPlan) | keys | own
