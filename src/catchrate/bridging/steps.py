"""Walk from an earlier run of an index to today's, refitting after each change."""

import json
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import chain, combinations, islice

from catchrate.bridging.changes import Change, Keys, changes_between
from catchrate.dbt_side.trial import TrialBuild
from catchrate.errors import CatchrateError, FitError, listed, suggest
from catchrate.fingerprint import library_versions
from catchrate.locations import Locations
from catchrate.publishing.gate import Gate
from catchrate.publishing.history import Run, runs_of
from catchrate.publishing.releases import Release
from catchrate.report.blocks import why_no_values
from catchrate.report.bridge import Bridge, NothingToBridge, Step, are_same
from catchrate.report.marts import Row
from catchrate.spec.dataset import Dataset
from catchrate.spec.index import Index
from catchrate.spec.series import KEYS, Series
from catchrate.spec.study import Study, checked, load_study
from catchrate.spec.validation import validated

MOST_GROUPS_TRIED = 60
_INPUTS = "select inputs from intermediate.loaded_specs where name = ? and inputs is not null"
# No step needs these, and they take time.
_SPARED = {"sensitivities": False, "retrospective": 0, "composition": None, "trip_limit": None}


def walk(trial: TrialBuild, index_id: str, earlier: str | None, say: Callable[[str], None]) -> Bridge:
    if (study := load_study(trial.places.indices)).open_entries:
        trial.run(study)
        study = trial.trial.study or study
    if index_id not in study.all_indices:
        raise CatchrateError(f"There is no index '{index_id}'. {suggest(index_id, study.all_indices)}")
    runs, walker = runs_of(trial.places.warehouse, index_id), _Walker(trial, study, index_id, say)
    if not runs:
        raise NothingToBridge(
            f"No earlier run has values of {index_id}. Run `dbt build`, and bridge after the next change."
        )
    today = walker.fitted(walker.keys)
    run = _baseline(runs, today, earlier, trial.places, index_id)
    gate = Gate.of(trial.connection, [run.spec, run.inputs, walker.keys, walker.checksums])
    steps = [Step(f"run {run.number}, as published", run.values), *walker.steps_from(run, today)]
    steps, notices = [Step(gate.text(step.change), step.values) for step in steps], list(map(gate.text, walker.notices))
    return Bridge(index_id, run.number, run.built_at, steps, walker.is_simulated, notices)


def _baseline(runs: list[Run], today: list[Row], wanted: str | None, places: Locations, index_id: str) -> Run:
    if wanted is not None:
        run_id = None if wanted.isdecimal() else Release.named(wanted, places).run_id
        if found := [run for run in runs if run.id == run_id or (not run_id and run.number == int(wanted))]:
            return found[0]
        raise CatchrateError(
            f"Run {wanted} has no values of {index_id}. These have: {listed((r.number for r in runs), 20)}."
        )
    if different := [run for run in runs if not are_same(run.values, today)]:
        return different[-1]
    raise NothingToBridge(f"Every run of {index_id} has today's numbers, so there is nothing to bridge.")


@dataclass
class _Walker:
    trial: TrialBuild
    study: Study
    index_id: str
    say: Callable[[str], None]

    def __post_init__(self) -> None:
        spec = self.study.all_indices[self.index_id]
        self.dataset = spec.dataset if isinstance(spec, Index) else None
        self.keys = _as_keys(spec, self.study.datasets[self.dataset] if self.dataset else None)
        self.is_confidential = self.dataset is not None and self.study.datasets[self.dataset].kind == "fishery"
        self.notices: list[str] = []
        self.is_simulated, self.checksums = False, dict[str, str]()

    def fitted(self, keys: Keys, earlier: list[Row] | None = None, new_years: set[int] | None = None) -> list[Row]:
        """With `earlier`, only over those rows' times."""
        study, where = deepcopy(self.study), "The spec"
        if self.dataset:
            own = keys["index"] | _SPARED | {"dataset": self.dataset, "compare_with": [], "export": {}}
            study.datasets[self.dataset] = dataset = validated(Dataset, keys["dataset"], where)
            if earlier and own["time_step"] != "year":
                own["filters"] = {"times of the earlier run": _up_to(dataset, earlier[-1], own["time_step"])} | own[
                    "filters"
                ]
            study.indices[self.index_id] = validated(Index, own, where)
        else:
            study.series[self.index_id] = validated(Series, keys["index"] | {"compare_with": []}, where)
        years = earlier and f"year > {earlier[-1]['year']} or year in ({', '.join(map(str, new_years or ['null']))})"
        _, marts = self.trial.run(checked(study.needed_for(self.index_id)), years or None)
        tables = marts.of_index(self.index_id)
        if not tables["index_values"]:
            raise FitError(why_no_values(tables["index_status"][0]))
        if keys is self.keys:
            self.is_simulated = tables["index_status"][0]["is_simulated"]
            self.checksums = json.loads(self.trial.connection.execute(_INPUTS, [self.index_id]).fetchall()[0][0])
        return tables["index_values"]

    def steps_from(self, run: Run, today: list[Row]) -> Iterator[Step]:
        try:
            keys = self._on_todays_files(_stored_keys(run, self.dataset is not None))
        except CatchrateError as error:
            self._notice(f"The spec of run {run.number} cannot be used, so the bridge has one step.", error)
            yield Step("today's records and spec", today)
            return
        waiting, forced = changes_between(keys, self.keys, self.is_confidential), ""
        try:
            values = self.fitted(keys) if waiting else today
        except CatchrateError as error:
            group, keys, values = self._next(keys, waiting, today)
            forced = f", with {'; '.join(change.words for change in group)}"
            self._notice(
                f"The spec of run {run.number} can no longer run on today's files, so step 1 is taken{forced}.", error
            )
        yield from self._records(run, keys, values, forced)
        while waiting:
            group, keys, values = self._next(keys, waiting, today)
            yield Step("; ".join(change.words for change in group), values)

    def _records(self, run: Run, keys: Keys, values: list[Row], forced: str) -> Iterator[Step]:
        revised = [name.rpartition("/")[2] for name, own in self.checksums.items() if run.inputs.get(name) != own]
        causes = [listed(revised, 3)] * bool(revised) + ["the software"] * (run.versions != library_versions())
        words = "today's records and software" + f" (changed: {'; '.join(causes)})" * bool(causes) + forced
        old_times = {(row["year"], row["step"]) for row in run.values}
        added = [row for row in values if (row["year"], row["step"]) not in old_times]
        if not added:
            yield Step(words, values)
            return
        new_years = {row["year"] for row in added} - {year for year, _ in old_times}
        named = f"new {'years' if new_years else 'times'}: {listed(dict.fromkeys(row['year'] for row in added), 4)}"
        try:
            yield Step(words, self.fitted(keys, run.values, new_years))
            yield Step(named, values)
        except FitError as error:
            self._notice("Today's records give no index over the old years alone.", error)
            yield Step(f"{words}; {named}", values)

    def _next(self, keys: Keys, waiting: list[Change], today: list[Row]) -> tuple[list[Change], Keys, list[Row]]:
        """The first change that can be made alone, or else the fewest that can together. They leave `waiting`."""
        groups = chain.from_iterable(combinations(waiting, size) for size in range(1, len(waiting)))
        for group in islice(groups, MOST_GROUPS_TRIED):
            changed = keys
            for change in group:
                changed = change.applied_to(changed)
            try:
                values = self.fitted(changed)
            except CatchrateError:
                continue
            waiting[:] = [change for change in waiting if change not in group]
            return list(group), changed, values
        rest, waiting[:] = list(waiting), []
        return rest, self.keys, today

    def _on_todays_files(self, keys: Keys) -> Keys:
        """A file that has been renamed, or joined by another, is among today's records and no change of method."""
        keys = deepcopy(keys)
        pairs = [(keys["dataset"], self.keys["dataset"])] if self.dataset else [(keys["index"], self.keys["index"])]
        while pairs:
            old, new = pairs.pop()
            if "files" in old and "files" in new:
                old["files"] = new["files"]
                old |= {key: new[key] for key in ("sheet", "table", "encoding") if key in new}
            pairs += [(old[k], new[k]) for k in old if isinstance(old[k], dict) and isinstance(new.get(k), dict)]
        return keys

    def _notice(self, text: str, error: CatchrateError) -> None:
        """An error can quote any record, so that of a fishery goes to the console alone."""
        reason = " ".join(str(error).split()).replace(f"{self.trial.places.indices}/", "")
        self.notices.append(f"{text} {'`catchrate bridge` prints why.' if self.is_confidential else reason}")
        self.say(f"{text} {reason}")


def _as_keys(index: Index | Series, dataset: Dataset | None) -> Keys:
    keys = {"index": index.model_dump(mode="json", by_alias=True)}
    return keys | ({"dataset": dataset.model_dump(mode="json", by_alias=True, exclude_none=True)} if dataset else {})


def _stored_keys(run: Run, is_fitted: bool) -> Keys:
    index, where = run.spec.get("index"), "it"
    if not index:
        raise CatchrateError("the history does not hold it.")
    if is_fitted == any(index.get(key) for key in KEYS):
        raise CatchrateError(
            f"the index was then {'not ' * is_fitted}fitted to records, and now it is{' not' * (not is_fitted)}."
        )
    if not is_fitted:
        return _as_keys(validated(Series, index, where), None)
    return _as_keys(validated(Index, index, where), validated(Dataset, run.spec["dataset"], where))


def _up_to(dataset: Dataset, last: Row, time_step: str) -> str:
    month = dataset.month or f"month({dataset.date})"
    return f"({dataset.year}) < {last['year']} or ({month}) <= {last['step'] * (3 if time_step == 'quarter' else 1)}"
