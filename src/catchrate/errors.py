"""Errors that are shown to the user as a plain message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class CatchrateError(Exception):
    """A fault the user can mend. The message says what it is and how."""


class SpecError(CatchrateError):
    """A spec or an expectation suite is not valid."""


class InputError(CatchrateError):
    """A file cannot be read without guessing, or fails a data-quality check."""


class FitError(CatchrateError):
    """A model cannot be fitted to these records."""


class TooLittleData(FitError):
    """There are too few units or positives to fit an index."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them when none is near."""
    names = list(known)
    if nearest := get_close_matches(name.lower(), names, n=1, cutoff=0.5):
        return f"Did you mean '{nearest[0]}'?"
    return f"Known: {listed(names, 25)}." if names else "None is defined."


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
