"""Times and peak memory on simulated trips. Prints the tables in docs/performance.md."""

import argparse
import platform
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd
import psutil

from benchmarks import drawing, single_fits, spatial_speed, workload
from benchmarks.measure import Run, installed, markdown, memory_cap, run, step_seconds
from catchrate import fit_index
from catchrate.cli.study_folder import create_study
from catchrate.locations import WAREHOUSE_FILE

BASELINE = Path(__file__).with_name("baseline.R")
RSCRIPT = shutil.which("Rscript")
Row = dict[str, str]


def row(case: str, seconds: float, gigabytes: float | None = None, remark: str = "") -> Row:
    memory = f"{gigabytes:.1f} GB" if gigabytes else ""
    return {"Case": case, "Time": f"{seconds:.1f} s", "Peak memory": memory, "Remark": remark}


def build(study: Path) -> Run:
    return run([installed("dbt"), "build"], study)


def _median(runs: Iterable[Run]) -> Run:
    ordered = sorted(runs, key=lambda each: each.seconds)
    return ordered[len(ordered) // 2]


def slowest_steps(study: Path) -> str:
    slowest = sorted(step_seconds(study).items(), key=lambda step: -step[1])[:3]
    return ", ".join(f"{name} {seconds:.1f} s" for name, seconds in slowest)


def workload_study(folder: Path, n: int, long_catch: bool = False) -> Path:
    """Parsed by dbt, as any study is after its first command, but with nothing read or fitted."""
    create_study(folder, with_examples=False)
    workload.write(folder / "indices", n, long_catch)
    run([installed("dbt"), "parse"], folder)
    return folder


def against_r(folder: Path) -> Iterator[Row]:
    studies = [workload_study(folder / str(turn), 100_000) for turn in range(3)]
    study = studies[0]
    trips, start = pd.read_csv(study / "indices" / "trips.csv"), time.perf_counter()
    fit_index(trips, factors=list(workload.FACTORS), selection={"random_terms": "all"}, diagnostics=False)
    fitting = time.perf_counter() - start
    built = _median(map(build, studies))
    ratios = ["", ""]
    if RSCRIPT:
        baseline = run([RSCRIPT, BASELINE, "indices/trips.csv", "workload.csv", *workload.FACTORS], study)
        theirs = pd.read_csv(study / "workload.csv")
        ours = pd.read_parquet(study / "output" / "tables" / "index_values.parquet")
        gap = (ours[["index_value", "cv"]] / theirs[["index_value", "cv"]] - 1).abs().max(axis=None)
        yield row("100,000 trips: R script", baseline.seconds, baseline.gigabytes, f"index and CV agree to {gap:.0e}")
        ratios = [f"{baseline.seconds / seconds:.0f}× R; " for seconds in (fitting, built.seconds)]
    else:
        print("The R baseline is left out: it needs Rscript, with lme4 and emmeans.")
    yield row("100,000 trips: selection and fitting", fitting, remark=ratios[0].rstrip("; "))
    yield row(
        "100,000 trips: `dbt build`, median of three", built.seconds, built.gigabytes, ratios[1] + slowest_steps(study)
    )


def _dbt_alone(folder: Path) -> Path:
    (folder / "models").mkdir(parents=True)
    (folder / "models" / "one.sql").write_text("select 1 as one")
    (folder / "dbt_project.yml").write_text("name: one\nprofile: one\nflags: {send_anonymous_usage_stats: false}")
    (folder / "profiles.yml").write_text("one: {target: a, outputs: {a: {type: duckdb}}}")
    build(folder)
    return folder


def one_index(folder: Path) -> Iterator[Row]:
    """In turn with dbt alone, so that a change in the machine's load touches both."""
    alone, study, tows = (
        _dbt_alone(folder / "alone"),
        folder / "study",
        spatial_speed.SHARED / "field" / "west_coast.parquet",
    )
    if not tows.exists():
        yield row("dbt alone, building `select 1`", build(alone).seconds)
        return
    create_study(study, with_examples=False)
    shutil.copy(tows, study / "indices")
    (study / "indices" / "spec.yml").write_text(workload.SURVEY_SPEC)
    run([installed("dbt"), "parse"], study)
    floors, builds = [], []
    for _ in range(5):
        shutil.rmtree(study / "output", ignore_errors=True)
        floors.append(build(alone))
        builds.append(build(study))
    floor, built = _median(floors), _median(builds)
    yield row("dbt alone, building `select 1`, median of five", floor.seconds, floor.gigabytes, "the floor")
    remark = f"{built.seconds / floor.seconds:.2f}× the floor; {slowest_steps(study)}"
    yield row("One index on 13,330 real tows, median of five", built.seconds, built.gigabytes, remark)


def million(folder: Path) -> Iterator[Row]:
    study = workload_study(folder, 1_000_000, long_catch=True)
    built = build(study)
    yield row("1,000,000 trips, 200 species", built.seconds, built.gigabytes, slowest_steps(study))
    shutil.rmtree(study / "output")
    (study / "indices" / "spec.yml").write_text(workload.spec(long_catch=True, vessel_effect=True))
    more = build(study)
    yield row("The same with 3,000 random vessels", more.seconds, more.gigabytes, slowest_steps(study))


def toolbox(folder: Path) -> Iterator[Row]:
    for n in (100_000, 1_000_000):
        study = workload_study(folder / str(n), n, long_catch=True)
        for name, keys in workload.TOOLS.items():
            shutil.rmtree(study / "output", ignore_errors=True)
            (study / "indices" / "spec.yml").write_text(workload.spec_with(keys))
            built = build(study)
            yield row(f"{n:,} trips, {name}", built.seconds, built.gigabytes, slowest_steps(study))


def for_each(folder: Path) -> Iterator[Row]:
    study = workload_study(folder, 20_000, long_catch=True)
    for n in (50, workload.N_SPECIES):
        shutil.rmtree(study / "output", ignore_errors=True)
        (study / "indices" / "spec.yml").write_text(workload.spec_for_each(n))
        built = build(study)
        assert f"Fitted {n} of {n}" in built.output
        yield row(
            f"20,000 trips, {n} indices from one `for_each`", built.seconds, built.gigabytes, slowest_steps(study)
        )


def records(folder: Path) -> Iterator[Row]:
    """Each build follows a run with other records, which it is compared with. In turn, so that load touches both."""
    study = workload_study(folder, 3_000_000, long_catch=True)
    spec, runs = study / "indices" / "spec.yml", {"true": [], "false": []}
    text, landings, warehouse = spec.read_text(), study / "indices" / "landings.csv", study / "output" / WAREHOUSE_FILE
    build(study)
    compared = warehouse.replace(folder / WAREHOUSE_FILE)
    landings.write_bytes(landings.read_bytes().rstrip().rpartition(b"\n")[0])
    for choice in ["true", "false", "false", "true"]:
        shutil.rmtree(study / "output")
        if choice == "true":
            warehouse.parent.mkdir()
            shutil.copy(compared, warehouse)
        spec.write_text(text.replace("simulated: true", f"simulated: true\n    publish_records: {choice}"))
        runs[choice].append(build(study))
    built, less = map(_median, runs.values())
    yield row("3,000,000 trips, `publish_records: false`, the slower of two", less.seconds, less.gigabytes)
    longer, larger = built.seconds / less.seconds - 1, built.gigabytes / less.gigabytes - 1
    remark = f"they add {longer:.0%} to the time, and {larger:.0%} to the memory"
    yield row("The same with their records, compared with the last run's", built.seconds, built.gigabytes, remark)


def ten_million(folder: Path) -> Iterator[Row]:
    study = workload_study(folder, 10_000_000, long_catch=True)
    built = build(study)
    yield row("10,000,000 trips, with their records", built.seconds, built.gigabytes, slowest_steps(study))
    shutil.rmtree(study / "output")
    with memory_cap(4e9) as prefix:
        if prefix:
            capped = run([*prefix, installed("dbt"), "build"], study)
            yield row("The same under a cap of 4 GB", capped.seconds, capped.gigabytes, slowest_steps(study))
        else:
            print("The capped build is left out: it needs the right to make a Linux control group.")


def five_studies(folder: Path) -> Iterator[Row]:
    create_study(folder, with_examples=True)
    cold = build(folder)
    yield row("Five studies, first build", cold.seconds, cold.gigabytes, slowest_steps(folder))
    yield from _figures(folder)
    spec = folder / "indices" / "observer.yml"
    spec.write_text(spec.read_text().replace("species: [dusky shark]", "species: [dusky shark]\n    variance: goodman"))
    edited = build(folder)
    assert "Fitted 1 of" in edited.output and "Drew 1 of" in edited.output
    yield row("Five studies, one index edited", edited.seconds, edited.gigabytes, slowest_steps(folder))
    checked = run([installed("catchrate"), "check"], folder)
    yield row("Five studies, `catchrate check`", checked.seconds, checked.gigabytes)
    written = run([installed("catchrate"), "paper", "blacktip_logbook"], folder)
    yield row("Blacktip, `catchrate paper`", written.seconds, written.gigabytes)


def _figures(study: Path) -> Iterator[Row]:
    images = [path.read_text("utf-8") for path in (study / "output" / "report").rglob("*.svg")]
    # Each panel has one y-axis label.
    n_panels = sum(image.count("rotate(-90") for image in images)
    for name, draw in (("catchrate", drawing.own), ("matplotlib", drawing.by_matplotlib)):
        seconds = drawing.seconds_a_panel(draw)
        yield {
            "Drawn by": name,
            "A panel": f"{1000 * seconds:.2g} ms",
            f"The five studies' {n_panels:,} panels": f"{seconds * n_panels:.2g} s",
        }


def preview(folder: Path) -> Iterator[Row]:
    create_study(folder, with_examples=True)
    command = [installed("catchrate"), "preview", "blacktip_logbook"]
    once = run(command, folder)
    yield row("Blacktip, `catchrate preview`", once.seconds, once.gigabytes)
    spec, seconds = folder / "indices" / "blacktip_logbook.yml", []
    text, alone, floors = spec.read_text(), _dbt_alone(folder.with_name("alone")), []
    with subprocess.Popen([*command, "--watch"], cwd=folder, stdout=subprocess.PIPE, text=True) as watch:
        answers = (line for line in watch.stdout if "Watching for edits" in line)
        next(answers)
        for days in range(35, 45):
            start = time.perf_counter()
            spec.write_text(text.replace("days: 45", f"days: {days}"))
            next(answers)
            seconds.append(time.perf_counter() - start)
            floors.append(build(alone).seconds)
        watch.kill()
    share = statistics.median(seconds) / statistics.median(floors)
    remark = f"median of ten edits of a filter, from saving to the page; {share:.2f} of the floor, the two run in turn"
    yield row("Blacktip, `preview --watch`", statistics.median(seconds), remark=remark)


def bootstrap(folder: Path) -> Iterator[Row]:
    factors = ["subregion", "season", "depth", "days"]
    terms = {"fixed": ["year", *factors], "random": ["year:subregion", "year:season"]}
    trips, start = workload.trips(3000), time.perf_counter()
    fit_index(trips, factors=factors, binomial=terms, positive=terms, bootstrap={"replicates": 1000})
    remark = "two random terms in each submodel"
    yield row("1,000 bootstrap replicates of 3,000 trips", time.perf_counter() - start, remark=remark)


def peers(folder: Path) -> Iterator[Row]:
    workload.write(folder, 100_000)
    yield from single_fits.rows(folder / "trips.csv", RSCRIPT)


def sdmtmb(folder: Path) -> Iterator[Row]:
    yield from spatial_speed.beside_sdmtmb(folder, RSCRIPT)


def spatial_growth(folder: Path) -> Iterator[Row]:
    yield from spatial_speed.growth()
    yield from spatial_speed.alaska()


def finest_mesh(folder: Path) -> Iterator[Row]:
    yield from spatial_speed.finest()


CASES: dict[str, Callable[[Path], Iterator[Row]]] = {
    case.__name__: case
    for case in (one_index, against_r, five_studies, preview, million, records, ten_million, bootstrap, peers)
    + (toolbox, for_each, sdmtmb, spatial_growth, finest_mesh)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; default: all")
    names = parser.parse_args().cases or list(CASES)
    if unknown := set(names) - set(CASES):
        parser.error(f"there is no case {min(unknown)}")
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    if RSCRIPT:
        print(run([RSCRIPT, "-e", "cat(R.version.string, extSoftVersion()['BLAS'])"], Path()).output)
    tables: dict[tuple[str, ...], list[Row]] = {}
    for name in names:
        print(f"Running {name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            for result in CASES[name](Path(folder) / name):
                print(*result.values(), sep=" | ", flush=True)
                tables.setdefault(tuple(result), []).append(result)
    print(*map(markdown, tables.values()))


if __name__ == "__main__":
    main()
