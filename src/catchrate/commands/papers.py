"""A working paper from the last published build."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path

from catchrate.dbt_side.model_runner import mart_contracts
from catchrate.dbt_side.steps.publication import PLAN_TABLE
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import CatchrateError, suggest
from catchrate.fingerprint import file_checksum
from catchrate.locations import Locations
from catchrate.planning.plan import StudyPlan
from catchrate.report.blocks import Figure, why_no_values
from catchrate.report.bridge import Bridge, NothingToBridge, are_same
from catchrate.report.marts import Marts
from catchrate.report.outline import Outline
from catchrate.report.pages import file_stem
from catchrate.report.png import as_png
from catchrate.report.site import paper_of
from catchrate.report.word.paper import Images, WorkingPaper
from catchrate.stored.earlier_plans import plan_rows
from catchrate.stored.results import stored_results
from catchrate.text_files import file_name


def write_paper(
    places: Locations,
    wanted: Sequence[str],
    template: Path | None,
    title: str | None,
    is_full: bool,
    say: Callable[[str], None],
    bridge_of: Callable[[str], Bridge] | None = None,
) -> None:
    with stored_results(places) as stored:
        stored.connection.register("plan_rows", plan_rows(stored.connection, stored.has_table(*PLAN_TABLE)))
        plan = stored_plan(stored.connection, "from plan_rows")
        marts = Marts(stored.connection, mart_contracts(), "from marts.{}".format)
        chosen, has_checks = _chosen(wanted, plan, marts, say), "findings" not in stored.lacks
        outlines = [Outline.of(paper_of(marts, plan, index_id), has_checks) for index_id in chosen]
    if omitted := "; ".join(stored.omissions):
        notice = f"An earlier release made these results, and did not store all that is needed. Omitted: {omitted}."
        outlines = [replace(outline, cautions=[*outline.cautions, (notice,)]) for outline in outlines]
        say(f"Note: {notice}")
    if bridge_of:
        outlines = [_bridged(outline, bridge_of, len(outlines) > 1, say) for outline in outlines]
    paper, folder = WorkingPaper(outlines, template, is_full), places.output / "papers"
    name = file_name(outlines[0].paper.id) + f"_and_{len(outlines) - 1}_more" * (len(outlines) > 1)
    document = paper.written(title, _write_figures(outlines, folder / "figures"))
    path, stamp = folder / f"{name}.docx", folder / f".{name}.sha256"
    if path.exists() and not (stamp.exists() and stamp.read_text() == file_checksum(path)):
        kept = path.rename(folder / f"{name}_edited_{datetime.now():%Y%m%d_%H%M%S}.docx")
        say(f"The earlier paper had been edited, and is now {kept}")
    document.save(str(path))
    stamp.write_text(file_checksum(path))
    say(f"Paper:   {path}\nFigures: {folder / 'figures'}")


def _bridged(
    outline: Outline, bridge_of: Callable[[str], Bridge], may_lack_one: bool, say: Callable[[str], None]
) -> Outline:
    try:
        bridge = bridge_of(outline.paper.id)
    except NothingToBridge as error:
        if not may_lack_one:
            raise
        say(str(error))
        return outline
    if not are_same(bridge.steps[-1].values, outline.paper.values):
        raise CatchrateError(
            f"The spec or files of {outline.paper.id} have changed since the last build. Run `dbt build` first."
        )
    return outline.with_bridge(bridge)


def _chosen(wanted: Sequence[str], plan: StudyPlan, marts: Marts, say: Callable[[str], None]) -> list[str]:
    """A pattern passes over the indices that have no values. One that is named is refused."""
    chosen: list[str] = []
    for name in wanted:
        matches = [name] if name in plan.order else [each for each in plan.order if fnmatchcase(each, name)]
        if not matches:
            raise CatchrateError(f"The last build has no index '{name}'. {suggest(name, plan.order)}")
        for index_id in matches:
            [status] = marts.rows_of("index_status", index_id)
            if status["status"] in ("ok", "warning"):
                chosen.append(index_id)
            elif len(matches) == 1:
                raise CatchrateError(why_no_values(status))
            else:
                say(why_no_values(status))
    if not chosen:
        raise CatchrateError("None of those indices has values to report.")
    return list(dict.fromkeys(chosen))


def _write_figures(outlines: Sequence[Outline], folder: Path) -> Images:
    images = {}
    for outline in outlines:
        index_id, is_simulated = outline.paper.id, outline.paper.is_simulated
        own = folder / file_name(index_id)
        own.mkdir(parents=True, exist_ok=True)
        for stale in own.glob("*.png"):
            stale.unlink()
        for figure in (block for block in outline.blocks if isinstance(block, Figure)):
            images[index_id, figure.name] = image = as_png(figure.chart, is_simulated)
            (own / f"{file_stem(figure, is_simulated)}.png").write_bytes(image)
    return images
