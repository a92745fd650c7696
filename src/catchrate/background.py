"""A helper process. Its slow imports overlap with dbt's start, and it then takes a share of the small fits."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from importlib import import_module
from typing import Any, TypeVar

from catchrate.errors import CatchrateError
from catchrate.parallel import new_pool

SLOW_IMPORTS = ("catchrate.checks.validator", "catchrate.stats.diagnostics.statsmodels_glm")
_STOPPED = (
    "The process that runs Great Expectations and statsmodels stopped before it answered. Free some memory, "
    'or check that `python -c "import great_expectations, statsmodels.api"` works.'
)
Result = TypeVar("Result")
_helper: Executor | None = None
_in_use = threading.Lock()


def start(*modules: str) -> None:
    """Each of the `modules` has a function `warm_up`, which the helper calls while the caller gets on."""
    global _helper
    if _helper is None:
        _helper = new_pool(1)
        _helper.submit(_warm_up, modules)


def import_soon(module: str) -> None:
    """In the helper, once it has warmed up. Nobody waits for it."""
    if _helper:
        _helper.submit(_import, module)


def is_started() -> bool:
    return _helper is not None


def call(function: Callable[..., Result], *arguments: Any) -> Result:
    """In the helper if this process started one and it is free, and otherwise here."""
    global _helper
    if _helper is None or not _in_use.acquire(blocking=False):
        return function(*arguments)
    try:
        return _helper.submit(function, *arguments).result()
    except BrokenExecutor:
        _helper = None
        raise CatchrateError(_STOPPED) from None
    finally:
        _in_use.release()


def _import(module: str) -> None:
    import_module(module)


def _warm_up(modules: tuple[str, ...]) -> None:
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115  The libraries' own chatter.
    atexit.register(os._exit, 0)  # The command waits for its helper, which has nothing to tidy.
    gc.disable()  # The imports make millions of objects and free none.
    try:
        for module in modules:
            import_module(module).warm_up()
    finally:
        gc.freeze()
        gc.enable()
