"""Where the records went."""

from collections.abc import Iterable
from functools import partial

from catchrate.report.blocks import Blocks, Paper, Table
from catchrate.report.marts import Row, grouped

_AMOUNTS = {"n_units": "Units", "effort": "Effort", "catch": "Catch", "n_measured": "Measured", "n_aged": "Aged"}
_WITHHELD = " A blank is withheld, as it would show too few vessels."


def blocks(paper: Paper) -> Blocks:
    for account, rows in grouped(paper.tables["ledger"], "account").items():
        name = "ledger" if account == "index" else "composition_ledger"
        steps = [row | {"step": _step(row)} for row in rows if row["is_all_years"]]
        amounts = {key: heading for key, heading in _AMOUNTS.items() if any(row[key] for row in steps)}
        caption = f"The records that the {account} started from, those that each step took, and those that it used."
        caption += " Lost records left for a blank, and not as the spec asks." * any(row["is_loss"] for row in steps)
        caption += _WITHHELD * any(row["is_withheld"] for row in steps)
        headings = {"step": "Step", "requirement": "A record stays if"} | amounts
        shown = dict.fromkeys(("step", "requirement"), partial(_spaced, paper))
        yield Table(name, caption, steps, headings, ("stage", "used"), is_detail=len(steps) == 2, shown=shown)
        if len(steps) > 2:
            yield _by_year(f"{name}_by_year", account, [row for row in rows if not row["is_all_years"]])


def _step(row: Row) -> str:
    return f"{row['rule']} (lost)" if row["is_loss"] else str(row["rule"])


def _spaced(paper: Paper, text: str) -> str:
    return paper.words.with_own_units(text).replace("stephens_maccall", "Stephens-MacCall").replace("_", " ")


def _by_year(name: str, account: str, rows: list[Row]) -> Table:
    years = []
    for year, its in grouped(rows, "year").items():
        read, used = ([row for row in its if row["stage"] == stage] for stage in ("read", "used"))
        lost = [row for row in its if row["is_loss"]]
        n_read, n_lost, n_used = (sum(row["n_units"] for row in part) for part in (read, lost, used))
        years.append(
            {
                "year": "not known" if year is None else year,
                "n_read": n_read,
                "n_as_asked": n_read - n_lost - n_used,
                "n_lost": n_lost,
                "n_used": n_used,
                "catch_read": _catch(read),
                "catch_lost": _catch(lost),
                "catch_used": _catch(used),
            }
        )
    headings = {
        "year": "Year",
        "n_read": "Units",
        "n_as_asked": "Left as asked",
        "n_lost": "Lost",
        "n_used": "Used",
        "catch_read": "Catch",
        "catch_lost": "Catch lost",
        "catch_used": "Catch used",
    }
    caption = f"The records of the {account}, by year." + _WITHHELD * any(None in year.values() for year in years)
    return Table(name, caption, years, headings, is_detail=True)


def _catch(rows: Iterable[Row]) -> float | None:
    catches = [row["catch"] for row in rows]
    return None if None in catches else float(sum(catches))
