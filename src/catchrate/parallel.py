"""Run independent tasks on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import loky
from threadpoolctl import ThreadpoolController

from catchrate.errors import CatchrateError

Result = TypeVar("Result")
IDLE_SECONDS = 300
_ENVIRONMENT = {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_state = threading.local()


def run_tasks(function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> Iterator[Result]:
    """Results in task order. Each task gets one BLAS thread, so results do not depend on the worker count."""
    if getattr(_state, "is_task", False) or not tasks or (min(n_jobs(), len(tasks)) < 2 and not uses_cluster()):
        yield from (run_single_threaded(function, *task) for task in tasks)
        return
    with _workers() as workers:
        # Not `map`, which on an error cancels futures that loky's shutdown then trips over, with a traceback.
        futures = deque(workers.submit(run_single_threaded, function, *task) for task in tasks)
        while futures:
            yield futures.popleft().result()


def new_pool(size: int) -> Executor:
    """loky's, because the standard library's would run the caller's script, or all of dbt, again in each worker."""
    pool: Executor = loky.ProcessPoolExecutor(size, initializer=_exit_with, initargs=(os.getpid(),), env=_ENVIRONMENT)
    return pool


@contextmanager
def _workers() -> Iterator[Executor]:
    if scheduler := os.environ.get("CATCHRATE_DASK"):
        with _dask_client(scheduler) as client, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # Each task has records of its own.
            yield client.get_executor(pure=False)
        return
    options = {"timeout": IDLE_SECONDS, "initializer": _exit_with, "initargs": (os.getpid(),), "env": _ENVIRONMENT}
    workers = _state.workers = loky.get_reusable_executor(n_jobs(), **options)
    try:
        yield workers
    except (Exception, KeyboardInterrupt):
        workers.shutdown(kill_workers=True)
        raise


def dismiss_workers() -> None:
    """Free their memory. The next tasks start others."""
    if workers := vars(_state).pop("workers", None):
        workers.shutdown(kill_workers=True)


def uses_cluster() -> bool:
    return bool(os.environ.get("CATCHRATE_DASK"))


def n_jobs() -> int:
    setting = os.environ.get("CATCHRATE_JOBS") or str(loky.cpu_count())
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

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer.
    # On Windows a launcher stands between the two, and idle workers time out instead.
    started_by = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
