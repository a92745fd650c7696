"""Run independent tasks on this machine's cores, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from catchrate.errors import CatchrateError

Result = TypeVar("Result")
_state = threading.local()


def run_tasks(function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], n_tasks: int) -> Iterator[Result]:
    """Results in task order. Each task gets one BLAS thread, so results do not depend on the worker count."""
    jobs, scheduler = min(n_jobs(), n_tasks), os.environ.get("CATCHRATE_DASK")
    calls = (joblib.delayed(run_single_threaded)(function, *task) for task in tasks)
    if getattr(_state, "is_task", False) or not n_tasks or (jobs < 2 and not scheduler):
        yield from (run_single_threaded(function, *task) for task in tasks)
    elif scheduler:
        with _dask_client(scheduler), joblib.parallel_config(backend="dask"):
            yield from joblib.Parallel(n_jobs=-1, return_as="generator", batch_size=1)(calls)
    else:
        with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_exit_with, initargs=(os.getpid(),)):
            yield from joblib.Parallel(n_jobs(), return_as="generator", batch_size=1, max_nbytes=None)(calls)


def uses_cluster() -> bool:
    return bool(os.environ.get("CATCHRATE_DASK"))


def n_jobs() -> int:
    setting = os.environ.get("CATCHRATE_JOBS") or str(joblib.cpu_count())
    if not setting.isdecimal() or int(setting) < 1:
        raise CatchrateError(f"CATCHRATE_JOBS is '{setting}'. Set it to a number of cores, or unset it to use all.")
    return int(setting)


def run_single_threaded(function: Callable[..., Result], *arguments: Any) -> Result:
    was_task, _state.is_task = getattr(_state, "is_task", False), True
    try:
        with one_blas_thread():
            return function(*arguments)
    finally:
        _state.is_task = was_task


def one_blas_thread() -> Any:
    return _blas().limit(limits=1, user_api="blas")


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy's BLAS must be loaded before it can be limited.

    return ThreadpoolController()


def _dask_client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise CatchrateError("CATCHRATE_DASK is set, but Dask is missing. Install catchrate's `dask` extra.") from None
    try:
        return Client(scheduler, timeout=15)
    except (OSError, ValueError) as error:
        raise CatchrateError(f"No Dask scheduler answers at CATCHRATE_DASK={scheduler}: {error}") from None


def _exit_with(parent: int) -> None:
    """A killed build must not leave workers computing."""

    def watch() -> None:
        while os.getppid() == started_by:
            time.sleep(0.5)
        os._exit(1)

    # On Windows a launcher stands between the two, and idle workers time out instead.
    started_by = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
