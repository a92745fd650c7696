"""Run a draft through the ledger, to say how much of the records it would use."""

from collections.abc import Iterator
from pathlib import Path

from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from catchrate.report.marts import Row, column


def rehearse(study: Path) -> list[str]:
    """Raises what `catchrate check` would."""
    with TrialBuild(Locations(study, study / "indices", study / "output"), None, None, lambda _: None) as trial:
        ledger = trial.run()[1].rows("ledger")
    return list(_shares([row for row in ledger if row["is_all_years"] and row["account"] == "index"]))


def _shares(ledger: list[Row]) -> Iterator[str]:
    # A copy of a unit's row, or a row that `where` passes over, is no unit.
    units = [row for row in ledger if row["stage"] != "read" and (row["stage"] != "file" or row["is_loss"])]
    used = next((row for row in units if row["stage"] == "used"), None)
    if not (used and used["n_units"]):
        yield "It would use no unit."
    else:
        n_units, catches = sum(column(units, "n_units")), column(units, "catch")
        share = f"It would use {_percent(used['n_units'], n_units)} of the {n_units:,} units"
        if None in catches:
            yield f"{share}. Their share of the catch is withheld, as it would show too few vessels."
        else:
            yield f"{share} and {_percent(used['catch'], sum(catches))} of their catch."
    for row in units:
        if row is not used and row["n_units"]:
            yield f"  {row['n_units']:,} left out by {row['rule']} ({row['requirement']})"


def _percent(part: float, whole: float) -> str:
    """Only the whole is 100%."""
    return f"{min(part / whole, 0.999):.1%}" if part < whole * (1 - 1e-9) else "100%"
