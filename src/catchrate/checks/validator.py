"""Great Expectations itself, which runs in the helper process."""

import pickle
from functools import cache, lru_cache
from typing import Any, NamedTuple

import pyarrow as pa

from catchrate import background
from catchrate.checks.frames import typed_frame
from catchrate.errors import suggest

LONGEST_ERROR = 400
LARGEST_REMEMBERED = 1_000_000


class Verdict(NamedTuple):
    is_passed: bool
    offending: list[int]
    """Positions in the table."""
    observed: Any
    error: str | None = None


def validate(table: pa.Table, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    if table.nbytes > LARGEST_REMEMBERED:
        return _in_helper(table, expectation_type, kwargs)
    # Through the edits of a preview, most columns stay as they were.
    return _remembered(pickle.dumps((table, expectation_type, kwargs)))


@lru_cache(maxsize=200)
def _remembered(arguments: bytes) -> Verdict:
    return _in_helper(*pickle.loads(arguments))


def _in_helper(table: pa.Table, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    background.start(__name__)
    return background.call(_verdict_or_error, table, expectation_type, kwargs)


def warm_up() -> None:
    _batch_definition()


def _verdict_or_error(table: pa.Table, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    try:
        classes = expectation_classes()
        if expectation_type not in classes:
            return Verdict(
                False, [], None, f"It has no type '{expectation_type}'. {suggest(expectation_type, classes)}"
            )
        return _verdict(classes[expectation_type](**kwargs), typed_frame(table, expectation_type, kwargs))
    except Exception as error:  # A suite's own mistake comes as any of many types.
        return Verdict(False, [], None, " ".join(str(error).split())[:LONGEST_ERROR])


@cache
def expectation_classes() -> dict[str, Any]:
    from great_expectations import expectations

    members = [member for member in vars(expectations).values() if isinstance(member, type)]
    return {name: member for member in members if (name := getattr(member, "expectation_type", None))}


@cache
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


def _verdict(expectation: Any, frame: Any) -> Verdict:
    result_format = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    result = _batch_definition().get_batch({"dataframe": frame}).validate(expectation, result_format=result_format)
    for problem in [result.exception_info, *result.exception_info.values()]:
        if hasattr(problem, "get") and problem.get("raised_exception"):
            return Verdict(False, [], None, problem["exception_message"][:LONGEST_ERROR])
    observed = result.result.get("observed_value")
    offending = [int(position) for position in result.result.get("unexpected_index_list") or []]
    return Verdict(bool(result.success), offending, observed)
