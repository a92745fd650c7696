"""Fit every index whose spec or records have changed."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext

from catchrate import background
from catchrate.dbt_side.context import Progress, command
from catchrate.dbt_side.memory import MANY_UNITS
from catchrate.dbt_side.steps.cache import Cache, key_of
from catchrate.dbt_side.steps.early_records import writing_records
from catchrate.dbt_side.steps.model_records import ModelRecords
from catchrate.dbt_side.steps.results import Tables, fit_or_explain
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import FitError, listed
from catchrate.parallel import dismiss_workers, n_jobs, one_blas_thread, run_tasks, uses_cluster
from catchrate.publishing.by_index import rows_by_index
from catchrate.readers.source import Connection
from catchrate.spec.index import Index
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records

# Fits are gathered in rounds, which bounds memory with hundreds of stocks.
UNITS_PER_ROUND, FITS_PER_WORKER = 5_000_000, 24
SECONDS_WORTH_SHARING = 15
LONG_SPATIAL_FIT = 10_000

Task = tuple[str, str, Records, Index, str | None]


def fit_all(
    connection: Connection,
    specs: str,
    earlier_steps: dict[str, str],
    queries: dict[str, str],
    published: dict[str, str],
) -> str:
    """`queries` are those of ModelRecords, and `published` those of the records."""
    cache, plan = Cache(connection, "index_fits"), stored_plan(connection, specs)
    query = "select index_id, problem[1].message from ({})"
    found = (row for step in earlier_steps.values() for row in connection.execute(query.format(step)).fetchall())
    problems = {index_id: message for index_id, message in found if message}
    with rows_by_index(connection, queries["units"], plan.specs) as units:
        records = ModelRecords(connection, plan, units, **{k: query for k, query in queries.items() if k != "units"})
        if command.trial and command.trial.only is None:
            for index_id, spec in plan.specs.items():
                _refuse_if_bound_to_fail(index_id, records.of(index_id), spec, problems.get(index_id))
        else:
            _fit_those_changed(records, problems, cache, writing_records(connection, plan, published))
    return cache.results()


def _fit_those_changed(
    model_records: ModelRecords, problems: dict[str, str], cache: Cache, meanwhile: AbstractContextManager[None]
) -> None:
    indices = model_records.plan.specs
    waiting: list[Task] = []
    fitted = []
    for index_id, spec in indices.items():
        units = model_records.of(index_id)
        key = key_of(spec.model_dump(include=set(ModelSpec.model_fields) - {"accept"}), problems.get(index_id), units)
        if cache.needs(index_id, key):
            waiting.append((index_id, key, units, spec, problems.get(index_id)))
        n_units = sum(len(task[2]) for task in waiting)
        is_full = n_units > UNITS_PER_ROUND or (len(waiting) >= FITS_PER_WORKER * n_jobs() and not uses_cluster())
        if (is_last := index_id == list(indices)[-1]) or is_full:
            if n_units > MANY_UNITS:
                command.allowance.release(model_records.connection)
            progress = Progress("fitting")
            leaves_cores_idle = is_last and n_units > MANY_UNITS and len(waiting) < n_jobs()
            with meanwhile if leaves_cores_idle else nullcontext():
                for (name, task_key, *_), tables in _fit_round(waiting):
                    cache.store(task_key, tables)
                    fitted.append(name)
                    progress(f"{name} is done ({len(fitted)} so far)")
            waiting = []
    if command.trial is None and indices:
        dismiss_workers()
        fitted.sort(key=list(indices).index)
        command.say(f"Fitted {len(fitted)} of {len(indices)} indices" + (f": {listed(fitted)}" if fitted else ""))


def _refuse_if_bound_to_fail(index_id: str, records: Records, spec: Index, earlier_problem: str | None) -> None:
    from catchrate.stats.preflight import preflight

    if problem := earlier_problem or preflight(records, spec):
        raise FitError(f"Index {index_id} would fail. {problem}")


def _fit_round(tasks: list[Task]) -> Iterator[tuple[Task, Tables]]:
    """Small fits run here until those left are seen to be worth the seconds that workers take to start."""

    # A bootstrap spreads its replicates over the workers, and a long spatial fit must show its progress.
    def starts_here(task: Task) -> bool:
        return bool(task[3].bootstrap or (task[3].spatial and len(task[2]) > LONG_SPATIAL_FIT and not uses_cluster()))

    shared = [task for task in tasks if not starts_here(task)]
    is_heavy = len(shared) > 1 and (sum(len(task[2]) for task in shared) > MANY_UNITS)
    if not (is_heavy or uses_cluster()):
        yield from _fit_while_light(shared)
    yield from zip(shared, run_tasks(fit_or_explain, [task[2:] for task in shared]), strict=True)
    yield from ((task, _fit_here(task)) for task in tasks if starts_here(task))


def _fit_while_light(tasks: list[Task]) -> Iterator[tuple[Task, Tables]]:
    """Takes tasks off the list, here from its front and in the helper process from its end."""
    taking, is_over = threading.Lock(), threading.Event()

    def take(place: int) -> Task | None:
        with taking:
            return tasks.pop(place) if tasks and not is_over.is_set() else None

    def in_helper() -> list[tuple[Task, Tables]]:
        return [(task, background.call(fit_or_explain, *task[2:])) for task in iter(lambda: take(-1), None)]

    with ThreadPoolExecutor(1) as thread:
        helped = thread.submit(in_helper if background.is_started() and min(n_jobs(), len(tasks)) > 1 else list)
        try:
            started = time.monotonic()
            for n_done, task in enumerate(iter(lambda: take(0), None), 1):
                yield task, _fit_here(task)
                if len(tasks) > 1 and (time.monotonic() - started) / n_done * len(tasks) > SECONDS_WORTH_SHARING:
                    break
        finally:
            is_over.set()
        yield from helped.result()


def _fit_here(task: Task) -> Tables:
    with one_blas_thread():
        return fit_or_explain(*task[2:], Progress(task[0]))
