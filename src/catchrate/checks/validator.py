"""Great Expectations itself, which runs in the helper process."""

from functools import cache
from typing import Any, NamedTuple

from catchrate import background


class Verdict(NamedTuple):
    is_passed: bool
    offending: list[int]
    """Positions in the frame."""
    observed: str | None
    error: str | None = None


def validate(frame: Any, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    background.start(__name__)
    return background.call(_verdict_or_error, frame, expectation_type, kwargs)


def warm_up() -> None:
    _batch_definition()


def _verdict_or_error(frame: Any, expectation_type: str, kwargs: dict[str, Any]) -> Verdict:
    try:
        return _verdict(_batch_definition(), frame, expectation_type, kwargs)
    except Exception as error:  # A suite's own mistake comes as any of many types.
        return Verdict(False, [], None, " ".join(str(error).split()))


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
