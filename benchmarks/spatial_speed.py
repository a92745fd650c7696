"""CPU seconds and peak memory of spatial fits, from the records to the corrected index and its standard error.

Run as a module with a case's name or size, it fits that one in a process of its own and prints the seconds.
"""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.measure import Run, run
from benchmarks.spatial_fisheries import GRID, HEIGHT, WIDTH, ShiftingStock
from catchrate import fit_index

PROJECT = Path(__file__).parents[1]
sys.path.append(str(PROJECT / "tests"))
import sdmtmb_cases  # noqa: E402
from shared_data import SHARED  # noqa: E402

# Records, years, vertices in use and vessels. The first is the base, and the last the largest.
SIZES = [(20_000, 10, 250, 50), (200_000, 10, 250, 50), (20_000, 30, 250, 50), (20_000, 10, 500, 50)]
SIZES += [(20_000, 10, 1000, 50), (200_000, 30, 1000, 300)]
# Records, years and vertices in use, with independent years and with a random walk.
FINEST = (20_000, 30, 3000)
# These give whole meshes of about 340 and 1,340 vertices.
ALASKAN_EDGES = (72, 24.5)


def alaskan_cod(edge: float) -> dict[str, Any]:
    tows = pd.read_parquet(SHARED / "field" / "gulf_of_alaska.parquet")
    columns = {"longitude": "longitude", "latitude": "latitude", "catch": "pacific_cod_kg", "effort": "swept_ha"}
    return columns | {"units": tows, "family": "delta_gamma", "spatial": {"mesh": {"cutoff_km": edge}}}


def fit(case: str, is_examined: bool) -> dict[str, float]:
    if case in sdmtmb_cases.NAMES:
        arguments = sdmtmb_cases.arguments(case)
    elif case.startswith("alaska"):
        arguments = alaskan_cod(float(case.split()[1]))
    else:
        n_records, n_years, n_vertices, n_vessels, *kind = json.loads(case)
        units, _ = ShiftingStock(n_years, n_records // n_years, following=0.5, n_vessels=n_vessels).simulate(0)
        # A lattice has a vertex for each 0.866·edge² of area, and a row more along the border.
        edge = (
            (WIDTH + HEIGHT + ((WIDTH + HEIGHT) ** 2 + 3.46 * n_vertices * WIDTH * HEIGHT) ** 0.5) / 1.73 / n_vertices
        )
        terms = {"fixed": ["year"], "random": ["vessel"] * (n_vessels > 1)}
        arguments = {
            "units": units,
            "factors": ["vessel"],
            "family": "delta_gamma",
            "binomial": terms,
            "positive": terms,
        }
        arguments["spatial"] = {"grid": GRID, "mesh": {"cutoff_km": edge}}
        if kind:  # The cells must reach every vertex, and one part shows the memory as well as two.
            cells = pd.concat([GRID.assign(x=GRID.x + dx, y=GRID.y + dy) for dx in (-4, 4) for dy in (-4, 4)])
            arguments = {"units": units, "family": "tweedie", "spatial": arguments["spatial"]}
            arguments["spatial"] |= {"grid": cells, "spatiotemporal": kind[0]}
    import catchrate.stats.spatial.standardize  # noqa: F401  sdmTMB's times leave out its loading too.

    start = time.process_time()
    result = fit_index(**arguments, diagnostics=False, sensitivities=is_examined)
    return {"seconds": time.process_time() - start, "vertices": int(result.tables["spatial_summaries"].n_vertices[0])}


def measured(case: str, is_examined: bool = True) -> tuple[dict[str, float], Run]:
    process = run([sys.executable, "-m", "benchmarks.spatial_speed", case, *["alone"] * (not is_examined)], PROJECT)
    return json.loads(process.output), process


def beside_sdmtmb(folder: Path, rscript: str | None) -> Iterator[dict[str, str]]:
    """sdmTMB is run here if it is installed. Otherwise its recorded times stand in."""
    is_installed = bool(rscript) and "TRUE" in run([rscript, "-e", "cat(requireNamespace('sdmTMB'))"], PROJECT).output
    if is_installed and sdmtmb_cases.NAMES:  # Its scripts write their answers beside themselves.
        for part in ("data", "reference/spatial", "reference/production"):
            shutil.copytree(SHARED / part, folder / part)
    for name in sdmtmb_cases.NAMES:
        (ours, process), theirs = measured(name), sdmtmb_cases.answers(name)[1]
        if is_installed:
            own = folder / "reference" / sdmtmb_cases.FOLDERS[name].name
            run([rscript, own / "reference.R", name], own, {"OPENBLAS_NUM_THREADS": "1"})
            theirs = json.loads((own / "expected" / f"{name}.json").read_text())
        seconds = sum(theirs["cpu_seconds"][step] for step in ("fit", "predict", "index_corrected"))
        heading = f"sdmTMB, {'run here' if is_installed else 'recorded'}"
        yield {
            "Case": name.replace("_", " "),
            "The fit alone": f"{measured(name, False)[0]['seconds']:.2f} s",
            "Cross-examined": f"{ours['seconds']:.2f} s, {process.gigabytes:.2f} GB",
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


def alaska() -> Iterator[dict[str, str]]:
    for edge in ALASKAN_EDGES if SHARED.exists() else ():
        ours, process = measured(f"alaska {edge}")
        yield {
            "Gulf of Alaska, whole mesh": f"{ours['vertices']:,}",
            "CPU time": f"{ours['seconds']:.1f} s",
            "Peak memory": f"{process.gigabytes:.1f} GB",
        }


def finest() -> Iterator[dict[str, str]]:
    for kind in ("iid", "random_walk"):
        ours, process = measured(json.dumps([*FINEST, 1, kind]), False)
        yield {
            "Yearly fields": kind,
            "Whole mesh": f"{ours['vertices']:,}",
            "CPU time": f"{ours['seconds']:.0f} s",
            "Peak memory": f"{process.gigabytes:.1f} GB",
        }


if __name__ == "__main__":
    print(json.dumps(fit(sys.argv[1], "alone" not in sys.argv)))
