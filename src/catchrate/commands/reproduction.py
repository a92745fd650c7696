"""An index's records and an R script that refits its final model, from the specs and files as they are now."""

from pathlib import Path

import numpy as np

from catchrate import __version__
from catchrate.commands.previews import published_values
from catchrate.dbt_side.trial import TrialBuild
from catchrate.errors import CatchrateError
from catchrate.findings.finding import WHOLE_SERIES
from catchrate.parallel import one_blas_thread
from catchrate.publishing.r_script.plain import write_series, write_stratified_mean
from catchrate.publishing.r_script.script import Script
from catchrate.publishing.r_script.spatial import write_spatial
from catchrate.report.blocks import Paper, why_no_values
from catchrate.report.marts import Row, column
from catchrate.report.site import paper_of
from catchrate.stats.design.records import Records
from catchrate.stats.index.series import Fitter
from catchrate.stats.index.strata import with_areas_listed
from catchrate.stats.spatial.model.predictors import with_fixed_years
from catchrate.stats.spatial.standardize import checked_geometry
from catchrate.stats.troubles.corrections import corrected, uncorrected
from catchrate.text_files import write_csv

CONFIDENTIAL = (
    "CONFIDENTIAL. These are fishery records, one row for each {unit}. Vessels are under pseudonyms and the keys are "
    "left out, but the rows can still reveal a vessel. Share them only with those who may see the records."
)


def write_reproduction(trial: TrialBuild, index_id: str, folder: Path) -> None:
    if folder.exists() and any(folder.iterdir()):
        raise CatchrateError(f"{folder} is not empty. Name a new folder, so that nothing in it is lost.")
    plan, marts = trial.run()
    paper = paper_of(marts, plan, index_id)
    if not isinstance(paper, Paper):
        raise CatchrateError(f"Index {index_id} is {paper.status['origin']}, so it has no records to refit in R.")
    if not paper.values:
        raise CatchrateError(why_no_values(paper.status))
    with one_blas_thread(), np.errstate(all="ignore"):
        script = script_of(paper, trial.records_of(plan, index_id))
    dataset, is_confidential = paper.dataset, paper.dataset.kind == "fishery"
    records_file = f"{'simulated_' * dataset.simulated}{'confidential_' * is_confidential}records"
    notice = [CONFIDENTIAL.format(unit=paper.words.unit)] * is_confidential
    heading = [
        f"{paper.title}: the final model of index {index_id} of catchrate {__version__}, refitted in R. The filters, "
        "any subset or targeting, and the choice of terms are taken as catchrate left them.",
        *["The records are simulated, and describe no real stock."] * dataset.simulated,
        *notice,
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "reproduce.R").write_text(script.text(heading, f"{records_file}.csv"), "utf-8")
    for name, columns in script.files.items():
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        write_csv(folder / f"{records_file if name == 'records' else name}.csv", list(columns), rows, for_excel=False)
    _write_index(paper, folder / "catchrate_index.csv")
    if is_confidential:
        (folder / "CONFIDENTIAL.txt").write_text(f"{notice[0]}\n", "utf-8")
    published = published_values(trial.places, index_id)
    stale = ["Warning: this is not the published index. The spec or the files have changed since the last build."]
    lines = [*stale * _is_different(published, paper.values), *notice, *(f"Note: {text}" for text in script.caveats)]
    trial.say("\n".join([*lines, f"Next: Rscript {folder / 'reproduce.R'}"]))


def script_of(paper: Paper, records: Records) -> Script:
    script = Script(spec := with_areas_listed(paper.spec, records))
    if spec.family == "stratified_mean":
        write_stratified_mean(script, records)
        return script
    fitter = Fitter.of(records, spec, lambda message: None)
    if spec.spatial:
        plain = fitter.fit(with_fixed_years(spec, records))[WHOLE_SERIES]
        geometry, spacing = checked_geometry(plain.records, spec), paper.tables["spatial_summaries"][0]["mesh_cutoff"]
        refined = geometry if spacing == geometry.spacing else geometry.with_spacing(spacing)
        write_spatial(script, plain, refined, paper.tables["spatial_parameters"])
    else:
        final = corrected(uncorrected(fitter, spec), spec)[0]
        write_series(script := Script(final.spec), final.series)
    if "shared_error" in column(paper.corrections, "code"):
        script.differs("These are the whole CVs. The relative limits and the exports leave out their shared error.")
    if spec.bootstrap:
        script.differs(
            "R cannot draw the same bootstrap replicates. Both CVs here are the formulas', not the published ones."
        )
    return script


def _write_index(paper: Paper, path: Path) -> None:
    formulas = {paper.when(row): row["formula_cv"] for row in paper.tables["bootstrap_summaries"]}
    cvs = [formulas.get(paper.when(row), row["cv"]) for row in paper.values]
    times = list(paper.time_headings)
    rows = (
        [paper.when(row), *map(row.get, times), row["index_value"], cv]
        for row, cv in zip(paper.values, cvs, strict=True)
    )
    write_csv(path, ["time", *times, "index_value", "cv"], rows, for_excel=False)


def _is_different(published: list[Row], now: list[Row]) -> bool:
    then, values = column(published, "index_value"), column(now, "index_value")
    return bool(then) and (len(then) != len(values) or not np.allclose(then, values, rtol=1e-6, atol=0))
