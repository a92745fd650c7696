"""Print a bridge, and write its page and its numbers."""

import shutil
from collections.abc import Callable

from catchrate.bridging.steps import walk
from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from catchrate.report.bridge import Bridge
from catchrate.report.pages import write_page
from catchrate.text_files import aligned, file_name, write_csv


def walked(
    places: Locations, target: str | None, index_id: str, run: int | str | None, say: Callable[[str], None]
) -> Bridge:
    with TrialBuild(places, target, index_id, say) as trial:
        return walk(trial, index_id, None if run is None else str(run), say)


def write_bridge(bridge: Bridge, places: Locations, say: Callable[[str], None]) -> None:
    table, folder = bridge.table(), places.output / "bridges" / file_name(bridge.index_id)
    say(f"{bridge.index_id}, from run {bridge.run_number} to today{' (simulated records)' * bridge.is_simulated}")
    shown = {name: heading.lower() for name, heading in table.headings.items() if name != "change"} | {
        "change": "change"
    }
    say(
        "\n".join(
            aligned(list(shown.values()), (["" if row[n] is None else row[n] for n in shown] for row in table.rows))
        )
    )
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    write_page(folder, "bridge.html", {"Steps": bridge.blocks()}, bridge.is_simulated, bridge=bridge)
    rows = [row | ({"is_simulated": True} if bridge.is_simulated else {}) for row in bridge.rows]
    write_csv(folder / "steps.csv", list(rows[0]), (list(row.values()) for row in rows))
    say(f"Page: {folder / 'index.html'}")
