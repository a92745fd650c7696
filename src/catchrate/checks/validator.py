"""Great Expectations in a process of its own, so that its slow import overlaps with dbt's start."""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
from functools import cache
from typing import Any, NamedTuple

from catchrate.errors import CatchrateError


class Verdict(NamedTuple):
    is_passed: bool
    offending: list[int]
    """Positions in the frame."""
    observed: str | None
    error: str | None = None


@cache
def start() -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as validator; validator.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"GX_ANALYTICS_ENABLED": "false", "OPENBLAS_NUM_THREADS": "1"},
    )
    atexit.register(process.kill)
    return process


def validate(frame: Any, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    process = start()
    assert process.stdin and process.stdout
    try:
        pickle.dump((frame, expectation_type, kwargs), process.stdin)
        process.stdin.flush()
        return Verdict(*pickle.load(process.stdout))
    except (OSError, EOFError):
        start.cache_clear()
        raise CatchrateError(
            "Great Expectations stopped before it answered. Free some memory, or check that "
            '`python -c "import great_expectations"` works.'
        ) from None


def serve() -> None:
    """Answer requests until the build closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # The import makes millions of objects and frees none.
    batches = _batch_definition()
    gc.freeze()
    gc.enable()
    while True:
        try:
            request = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            verdict = _verdict(batches, *request)
        except Exception as error:  # A suite's own mistake comes as any of many types.
            verdict = Verdict(False, [], None, " ".join(str(error).split()))
        pickle.dump(tuple(verdict), replies)
        replies.flush()


def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(mode="ephemeral", project_config=config).data_sources.add_pandas("catchrate")
    return source.add_dataframe_asset("table").add_batch_definition_whole_dataframe("rows")


def _verdict(batches: Any, frame: Any, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
    from great_expectations.expectations.registry import get_expectation_impl

    get_expectation_impl(expectation_type)
    expectation = ExpectationConfiguration(type=expectation_type, kwargs=kwargs).to_domain_obj()
    result_format = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    result = batches.get_batch({"dataframe": frame}).validate(expectation, result_format=result_format)
    for problem in [result.exception_info, *result.exception_info.values()]:
        if hasattr(problem, "get") and problem.get("raised_exception"):
            return Verdict(False, [], None, problem["exception_message"])
    observed = result.result.get("observed_value")
    offending = [int(position) for position in result.result.get("unexpected_index_list") or []]
    return Verdict(bool(result.success), offending, None if observed is None else str(observed))
