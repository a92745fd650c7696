"""The dbt models that a user adds to a study, and their place in the order of a build."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from catchrate.errors import InputError, suggest
from catchrate.publishing.added_tables import AddedTable

FIRST_STEP, LAST_STEP = "model.catchrate.loaded_specs", "model.catchrate.publication"
# It follows every mart, with their checks and tests.
LAST_MART = "model.catchrate.data_dictionary"


@dataclass(frozen=True)
class OwnModels:
    sources: dict[str, str] = field(default_factory=dict)
    """Name → relation, for those that a dataset may read."""
    readers: list[AddedTable] = field(default_factory=list)
    """Those that read catchrate's models, and are published with the marts."""
    in_marts: set[str] = field(default_factory=set)
    """The readers that dbt itself builds in a schema `marts`."""

    def relation(self, name: str) -> str:
        if any(reader.name == name for reader in self.readers):
            raise InputError(f"the model '{name}' reads catchrate's own models, so it cannot also feed a dataset.")
        if name not in self.sources:
            raise InputError(f"there is no dbt table or view '{name}' to `ref`. {suggest(name, self.sources)}")
        return self.sources[name]


def place_in_build(manifest: Any) -> OwnModels:
    """Make the first step wait for every model that can come before it, and the publication for all the others.

    Which models a spec reads, by name or through a file that one writes, is not known until that first step runs.
    """
    nodes = {key: node for key, node in manifest.nodes.items() if node.resource_type in ("model", "seed", "snapshot")}
    if LAST_STEP not in nodes:
        return OwnModels()
    parents = {key: [parent for parent in node.depends_on_nodes if parent in nodes] for key, node in nodes.items()}
    children = defaultdict(list)
    for key, its_parents in parents.items():
        for parent in its_parents:
            children[parent].append(key)
    later = _reached([FIRST_STEP], children)
    readers = later - _reached([LAST_STEP], parents) - _reached([LAST_STEP], children)
    earlier, own = _stored(nodes, nodes.keys() - later), _stored(nodes, readers)
    nodes[FIRST_STEP].depends_on.nodes += earlier
    nodes[LAST_STEP].depends_on.nodes += own
    for key in own:  # Otherwise one could write a file of numbers that a check then rejects.
        nodes[key].depends_on.nodes += [] if LAST_MART in parents[key] else [LAST_MART]
    for key in nodes.keys() - later:
        manifest.flat_graph["nodes"][key]["precedes_the_specs"] = True

    def holds_units(key: str) -> bool:
        read = [nodes[parent] for parent in parents[key] if parent in later - readers]
        is_direct = any(node.schema != "marts" or node.name == "unit_audit" for node in read)
        return is_direct or any(holds_units(parent) for parent in parents[key] if parent in readers)

    return OwnModels(
        {node.name: node.relation_name for node in sorted(map(nodes.__getitem__, earlier), key=_precedence)},
        [
            AddedTable(
                "marts",
                nodes[key].alias,
                f"from {nodes[key].relation_name}",
                nodes[key].description,
                holds_units(key),
                column_descriptions={name: column.description for name, column in nodes[key].columns.items()},
            )
            for key in own
        ],
        {nodes[key].alias for key in own if nodes[key].schema == "marts"},
    )


def _precedence(node: Any) -> tuple[bool, bool]:
    """Of the nodes with one name, ref() means the latest version, and the study's own before catchrate's."""
    return getattr(node, "version", None) == getattr(node, "latest_version", None), node.package_name != "catchrate"


def _reached(start: Iterable[str], neighbours: Mapping[str, list[str]]) -> set[str]:
    found, waiting = set(start), list(start)
    while waiting:
        new = set(neighbours[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def _stored(nodes: Mapping[str, Any], keys: Iterable[str]) -> list[str]:
    return sorted(key for key in keys if nodes[key].config.materialized != "ephemeral")
