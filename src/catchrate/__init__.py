"""Standardized abundance indices from fishery logbook, observer and survey records."""

from typing import TYPE_CHECKING, Any

from catchrate.errors import CatchrateError, FitError, InputError, SpecError, TooLittleData

if TYPE_CHECKING:
    from catchrate.api import IndexResult, fit_index

__version__ = "0.4.0"
__all__ = ["CatchrateError", "FitError", "IndexResult", "InputError", "SpecError", "TooLittleData", "fit_index"]


def __getattr__(name: str) -> Any:
    # The command line and dbt import this package without needing pandas and SciPy.
    if name in ("IndexResult", "fit_index"):
        from catchrate import api

        return getattr(api, name)
    raise AttributeError(f"module 'catchrate' has no attribute '{name}'")
