"""All the spec files of a folder, checked against each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from catchrate.errors import SpecError, listed, suggest
from catchrate.spec.combining import faults_of_combinations, with_inputs
from catchrate.spec.dataset import Dataset
from catchrate.spec.for_each import Values, expanded, open_keys
from catchrate.spec.index import Index, SpecFile
from catchrate.spec.series import Series
from catchrate.spec.yaml_file import read_yaml, validated_yaml


@dataclass
class Study:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    indices: dict[str, Index] = field(default_factory=dict)
    files: dict[tuple[str, str], Path] = field(default_factory=dict)
    """Where each ("datasets" or "indices", name) is defined."""
    entries: dict[str, str] = field(default_factory=dict)
    """For each index that `for_each` made, its entry."""
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    """And its values."""
    open_entries: dict[str, list[str]] = field(default_factory=dict)
    """For each entry whose values are still to come from the records, those keys."""
    series: dict[str, Series] = field(default_factory=dict)
    """The indices that are given or combined."""

    @property
    def all_indices(self) -> dict[str, Index | Series]:
        """In the specs' order."""
        both = self.indices | self.series
        return {name: both[name] for kind, name in self.files if kind == "indices" and name in both}

    def needed_for(self, index_id: str) -> "Study":
        """With only that index and those that it combines."""
        names = with_inputs(index_id, self.all_indices)
        alone = {
            name: index.model_copy(update={"compare_with": []})
            for name, index in self.all_indices.items()
            if name in names
        }
        return replace(
            self,
            indices={name: index for name, index in alone.items() if isinstance(index, Index)},
            series={name: index for name, index in alone.items() if isinstance(index, Series)},
        )

    def refs(self, index_id: str | None) -> list[str]:
        """The dbt models that an index reads, or that any does."""
        index_id = None if self.open_entries else index_id
        study = self.needed_for(index_id) if index_id in self.all_indices else self
        indices = list(study.indices.values()) if index_id in (None, *self.all_indices) else []
        files = [file for index in indices for file in self.datasets[index.dataset].all_files]
        files += [file for each in study.series.values() if each.given for file in each.given.files]
        for spatial in (index.spatial for index in indices if index.spatial):
            files += filter(None, [*spatial.grid.files, spatial.mesh.vertices, spatial.mesh.triangles])
        return sorted({file.ref for file in files if file.ref})


def load_study(folder: Path, found: Mapping[str, Values] | None = None) -> Study:
    """`found` has, by entry, the values of `for_each` that come from the records."""
    paths = sorted(
        path for path in folder.glob("*") if path.suffix.lower() in (".yml", ".yaml") and path.name[0] != "."
    )
    if not paths:
        raise SpecError(f"There is no *.yml spec in {folder}. Add one, or set CATCHRATE_INDICES to their folder.")
    study, faults = Study(), []
    for path in paths:
        try:
            _add(study, path, found or {})
        except SpecError as error:
            faults.append(str(error))
    for name, entry in study.entries.items():
        # Where it names another entry with for_each, an index is compared with the one of the same values.
        others = [(other, other + name.removeprefix(entry)) for other in study.indices[name].compare_with]
        study.indices[name].compare_with = [its if study.entries.get(its) == other else other for other, its in others]
    for combine in (each.combine for each in study.series.values() if each.combine):
        made = ([name for name, entry in study.entries.items() if entry == each] or [each] for each in combine.of)
        combine.of = [name for names in made for name in names]
    if faults or not study.all_indices:
        raise SpecError("\n".join(faults) or f"The specs in {folder} define no index. Add one under `indices`.")
    return study if study.open_entries else checked(study)  # Others may name an index that is yet to be made.


def checked(study: Study) -> Study:
    found = [
        *faults_of_combinations(study.all_indices),
        *((name, fault) for name, index in study.indices.items() for fault in _unmet_needs(index, study)),
        *((name, fault) for name, index in study.all_indices.items() for fault in _unmet_comparisons(index, study)),
    ]
    faults = [f"{study.files['indices', name]}: indices.{name}.{fault}" for name, fault in found]
    if faults := [*faults, *_shared_fleets(study)]:
        raise SpecError("\n".join(faults))
    return study


def _add(study: Study, path: Path, found: Mapping[str, Values]) -> None:
    content = read_yaml(path) or {}
    if isinstance(content, dict):
        # A top-level key that starts with x- only holds anchors for the rest of the file.
        content = {key: value for key, value in content.items() if not str(key).startswith("x-") and value is not None}
    spec = validated_yaml(SpecFile, content, path)
    entries = {str(name).strip(): keys for name, keys in content.get("indices", {}).items()}
    made: dict[str, Sequence[tuple[str, Index | Series, dict[str, str]]]] = {}
    for name, index in spec.indices.items():
        if isinstance(index, Series):
            made[name] = [(name, index, {})]
            continue
        made[name] = list(expanded(name, index, entries.get(name, {}), f"{path}: indices.{name}", found.get(name, {})))
        if name not in found and (keys := open_keys(entries.get(name, {}))):
            study.open_entries[name] = keys
    indices = [(name, index) for its in made.values() for name, index, _ in its]
    defined = {(kind, name.lower()): other_path for (kind, name), other_path in study.files.items()}
    for kind, names in (("datasets", spec.datasets), ("indices", [name for name, _ in indices])):
        for name in names:
            if other_path := defined.get((kind, name.lower())):
                raise SpecError(f"{path}: {kind}.{name} is also defined in {other_path}; rename one.")
            defined[kind, name.lower()] = path
            study.files[kind, name] = path
    study.datasets |= spec.datasets
    study.indices |= {name: index for name, index in indices if isinstance(index, Index)}
    study.series |= {name: index for name, index in indices if isinstance(index, Series)}
    study.entries |= {name: entry for entry, its in made.items() for name, *_ in its if name != entry}
    study.values |= {name: values for its in made.values() for name, _, values in its}


def _shared_fleets(study: Study) -> Iterator[str]:
    fleets: dict[int, list[str]] = {}
    for name, index in study.all_indices.items():
        if index.export.fleet is not None:
            fleets.setdefault(index.export.fleet, []).append(name)
    for fleet, (first, *others) in fleets.items():
        if others:
            yield (
                f"{study.files['indices', others[0]]}: indices.{others[0]}.export.fleet: {listed([first, *others])} "
                f"share fleet {fleet}, first set in {study.files['indices', first].name}. Stock Synthesis rejects two "
                "rows for one fleet and time, so give each index its own number. A merge key (`<<`) copies `export` "
                "too: add `export: {fleet: N}` beside it, or `export: {}` for a free number."
            )


def _unmet_needs(index: Index, study: Study) -> Iterator[str]:
    dataset = study.datasets.get(index.dataset)
    if dataset is None:
        yield f"dataset: there is no dataset '{index.dataset}'. {suggest(index.dataset, study.datasets)}"
        return
    counts_animals = bool(index.life_stages) and not index.raise_to_catch
    needs_catch_table = {
        "species": index.has_species and index.catch is None and not counts_animals,
        "subset": index.subset and (index.subset.method == "stephens_maccall" or index.subset.species_group),
        "trip_limit": index.trip_limit,
        "targeting": index.targeting,
    }
    for key, is_needed in needs_catch_table.items():
        if is_needed and dataset.catch is None:
            yield f"{key}: this needs a `catch` table in dataset '{index.dataset}'."
    if index.life_stages and dataset.lengths is None:
        yield f"life_stages: this needs a `lengths` table in dataset '{index.dataset}'."
    if index.composition:
        yield from _composition_needs(index, dataset, study)
    if (
        index.has_species
        and index.catch is not None
        and dataset.lengths is None
        and not (index.subset or index.targeting)
    ):
        yield "catch: give `species` or `catch`, not both. (Under a merge key, unset one with `species: []`.)"
    if index.subset and index.subset.method == "stephens_maccall" and not index.has_species:
        yield "subset: name the target under `species` too, so that it is not used to predict itself."
    if index.targeting and not index.has_species:
        yield "targeting: name the target under `species`, so that its own catch is left out of the composition."
    if index.time_step != "year" and not (dataset.month or dataset.date):
        yield f"time_step: this needs `month` or `date` in dataset '{index.dataset}'."


def _unmet_comparisons(index: Index | Series, study: Study) -> Iterator[str]:
    for other in index.compare_with:
        if other not in (known := study.all_indices):
            yield f"compare_with: there is no index '{other}'. {suggest(other, known)}"
        elif known[other].time_step != index.time_step:
            yield f"compare_with: '{other}' has another time_step, so the two share no times."


def _composition_needs(index: Index, dataset: Dataset, study: Study) -> Iterator[str]:
    assert index.composition is not None
    ages, where = index.composition.ages, f"in dataset '{index.dataset}'"
    if dataset.lengths is None:
        yield f"composition: this needs a `lengths` table {where}."
        return
    if ages and not dataset.has_ages:
        yield f"composition.ages: this needs `lengths.age` or an `ages` table {where}."
    if dataset.ages and dataset.ages.length == "null" and (index.life_stages or not ages or ages.method == "key"):
        yield f"composition: an age-length key, and life stages, need `ages.length` {where}. Or use `method: direct`."
    sharing = [each for each in study.indices.values() if each.dataset == index.dataset and each.composition]
    targets = {(frozenset(map(str.lower, each.species)), each.species_group) for each in sharing if each.has_species}
    if len(targets) > 1 and any(table and not table.species for table in (dataset.lengths, dataset.ages)):
        yield f"composition: indices of other species share these animals. Give their table a `species` {where}."
