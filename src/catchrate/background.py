"""A helper process for libraries that are slow to import, so that their import overlaps with dbt's start."""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from catchrate.errors import CatchrateError

SLOW_IMPORTS = ("catchrate.checks.validator", "catchrate.stats.diagnostics.statsmodels_glm")
Result = TypeVar("Result")
_process: "subprocess.Popen[bytes] | None" = None


def start(*modules: str) -> None:
    """Each of the `modules` has a function `warm_up`, which the helper calls while the caller gets on."""
    global _process
    if _process is None:
        _process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as background; background.serve({modules!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
        )
        atexit.register(_process.kill)


def call(function: Callable[..., Result], *arguments: Any) -> Result:
    """In the helper if this process started one, and otherwise here."""
    global _process
    if _process is None:
        return function(*arguments)
    assert _process.stdin and _process.stdout
    try:
        pickle.dump((function, arguments), _process.stdin)
        _process.stdin.flush()
        return pickle.load(_process.stdout)
    except (OSError, EOFError):
        _process = None
        raise CatchrateError(
            "The process that runs Great Expectations and statsmodels stopped before it answered. Free some memory, "
            'or check that `python -c "import great_expectations, statsmodels.api"` works.'
        ) from None


def serve(modules: tuple[str, ...]) -> None:
    """Answer requests until the caller closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # The imports make millions of objects and free none.
    for module in modules:
        import_module(module).warm_up()
    gc.freeze()
    gc.enable()
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        pickle.dump(function(*arguments), replies)
        replies.flush()
