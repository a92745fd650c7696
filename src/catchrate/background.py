"""A helper process. Its slow imports overlap with dbt's start, and it then takes a share of the small fits."""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from itertools import count
from typing import Any, TypeVar

from catchrate.errors import CatchrateError

SLOW_IMPORTS = ("catchrate.checks.validator", "catchrate.stats.diagnostics.statsmodels_glm")
_STOPPED = (
    "The process that runs Great Expectations and statsmodels stopped before it answered. Free some memory, "
    'or check that `python -c "import great_expectations, statsmodels.api"` works.'
)
Result = TypeVar("Result")


class _Helper:
    """Requests are numbered, so that a short one need not wait for a long one."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as background; background.serve({modules!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
        )
        atexit.register(self._process.kill)
        self._waiting: dict[int, Future[Any]] = {}
        self._numbers, self._sending, self.has_stopped = count(), threading.Lock(), False
        threading.Thread(target=self._receive, daemon=True).start()

    def submit(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Future[Result]:
        assert self._process.stdin
        with self._sending:
            if self.has_stopped:
                raise CatchrateError(_STOPPED)
            answer = self._waiting[number := next(self._numbers)] = Future[Result]()
            with suppress(OSError):  # The receiver then fails the request.
                pickle.dump((number, function, arguments), self._process.stdin)
                self._process.stdin.flush()
        return answer

    def _receive(self) -> None:
        assert self._process.stdout
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                while True:
                    number, result, error = pickle.load(self._process.stdout)
                    answer = self._waiting.pop(number)
                    answer.set_exception(error) if error else answer.set_result(result)
        finally:
            self._process.kill()
            with self._sending:
                self.has_stopped = True
                for answer in self._waiting.values():
                    answer.set_exception(CatchrateError(_STOPPED))


_helper: _Helper | None = None


def start(*modules: str) -> None:
    """Each of the `modules` has a function `warm_up`, which the helper calls while the caller gets on."""
    global _helper
    if _helper is None or _helper.has_stopped:
        _helper = _Helper(modules)


def import_soon(module: str) -> None:
    """In the helper, once it has warmed up. Nobody waits for it."""
    if _helper:
        _helper.submit(_import, (module,))


def _import(module: str) -> None:
    import_module(module)


def is_started() -> bool:
    return _helper is not None


def call(function: Callable[..., Result], *arguments: Any) -> Result:
    """In the helper if this process started one, and otherwise here."""
    return function(*arguments) if _helper is None else _helper.submit(function, arguments).result()


def serve(modules: tuple[str, ...]) -> None:
    """Answer requests until the caller closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, sys.stdout, sending = sys.stdout.buffer, sys.stderr, threading.Lock()

    def answer(number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        try:
            reply = pickle.dumps((number, function(*arguments), None))
        except BaseException as error:
            reply = pickle.dumps((number, None, RuntimeError(f"In the helper process: {error!r}")))
        with sending:
            replies.write(reply)
            replies.flush()

    gc.disable()  # The imports make millions of objects and free none.
    for module in modules:
        import_module(module).warm_up()
    gc.freeze()
    gc.enable()
    sys.setswitchinterval(2e-4)  # Or a short request waits 5 ms for a fit each time that NumPy lets go of the lock.
    threads = ThreadPoolExecutor(2)
    try:
        while True:
            threads.submit(answer, *pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)  # Without waiting for a fit that nobody wants any more.
