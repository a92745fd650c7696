"""CPU seconds and peak memory of spatial fits, from the records to the corrected index and its standard error.

Run as a module with a case's name or size, it fits that one in a process of its own and prints the seconds.
"""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Run, run
from benchmarks.spatial_fisheries import GRID, HEIGHT, WIDTH, ShiftingStock
from catchrate import fit_index

PROJECT = Path(__file__).parents[1]
sys.path.append(str(PROJECT / "tests"))
import sdmtmb_cases  # noqa: E402

# Records, years, vertices in use and vessels. The first is the base, and the last the largest.
SIZES = [(20_000, 10, 250, 50), (200_000, 10, 250, 50), (20_000, 30, 250, 50), (20_000, 10, 500, 50)]
SIZES += [(20_000, 10, 1000, 50), (200_000, 30, 1000, 300)]


def fit(case: str) -> dict[str, float]:
    if case in sdmtmb_cases.NAMES:
        arguments = sdmtmb_cases.arguments(case)
    else:
        n_records, n_years, n_vertices, n_vessels = json.loads(case)
        units, _ = ShiftingStock(n_years, n_records // n_years, following=0.5, n_vessels=n_vessels).simulate(0)
        # A lattice has a vertex for each 0.866·edge² of area, and a row more along the border.
        edge = (
            (WIDTH + HEIGHT + ((WIDTH + HEIGHT) ** 2 + 3.46 * n_vertices * WIDTH * HEIGHT) ** 0.5) / 1.73 / n_vertices
        )
        terms = {"fixed": ["year"], "random": ["vessel"]}
        arguments = {
            "units": units,
            "factors": ["vessel"],
            "family": "delta_gamma",
            "binomial": terms,
            "positive": terms,
        }
        arguments["spatial"] = {"grid": GRID, "mesh": {"cutoff_km": edge}}
    import catchrate.stats.spatial.standardize  # noqa: F401  sdmTMB's times leave out its loading too.

    start = time.process_time()
    result = fit_index(**arguments, diagnostics=False)
    return {"seconds": time.process_time() - start, "vertices": int(result.tables["spatial_summaries"].n_vertices[0])}


def measured(case: str) -> tuple[dict[str, float], Run]:
    process = run([sys.executable, "-m", "benchmarks.spatial_speed", case], PROJECT)
    return json.loads(process.output), process


def beside_sdmtmb(folder: Path, rscript: str | None) -> Iterator[dict[str, str]]:
    """sdmTMB is run here if it is installed. Otherwise its recorded times stand in."""
    is_installed = bool(rscript) and "TRUE" in run([rscript, "-e", "cat(requireNamespace('sdmTMB'))"], PROJECT).output
    if is_installed and sdmtmb_cases.NAMES:
        (folder / "expected").mkdir(parents=True)
        (folder / "data").symlink_to(sdmtmb_cases.FOLDER / "data")
        shutil.copy(sdmtmb_cases.FOLDER / "reference.R", folder)
    for name in sdmtmb_cases.NAMES:
        (ours, process), theirs = measured(name), sdmtmb_cases.answers(name)[1]
        if is_installed:
            run([rscript, folder / "reference.R", name], folder, {"OPENBLAS_NUM_THREADS": "1"})
            theirs = json.loads((folder / "expected" / f"{name}.json").read_text())
        seconds = sum(theirs["cpu_seconds"][step] for step in ("fit", "predict", "index_corrected"))
        heading = f"sdmTMB, {'run here' if is_installed else 'recorded'}"
        yield {
            "Case": name.replace("_", " "),
            "catchrate": f"{ours['seconds']:.2f} s, {process.gigabytes:.2f} GB",
            heading: f"{seconds:.1f} s, {theirs['peak_memory_mb'] / 1e3:.1f} GB",
            "Ratio": f"{seconds / ours['seconds']:.0f}×",
        }


def growth() -> Iterator[dict[str, str]]:
    for size in SIZES:
        ours, process = measured(json.dumps(size))
        columns = dict(zip(("Records", "Years", "Vertices in use", "Vessels"), (f"{n:,}" for n in size), strict=True))
        yield columns | {
            "Whole mesh": f"{ours['vertices']:,}",
            "CPU time": f"{ours['seconds']:.1f} s",
            "Peak memory": f"{process.gigabytes:.1f} GB",
        }


if __name__ == "__main__":
    print(json.dumps(fit(sys.argv[1])))
