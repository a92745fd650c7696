"""Make a study from a release alone, build it, and compare its numbers with the release's."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import duckdb

from catchrate.commands.releasing import CONFIDENTIAL
from catchrate.errors import CatchrateError, listed
from catchrate.fingerprint import library_versions
from catchrate.locations import Locations
from catchrate.publishing.releases import RECORDS, RESULTS, STUDY, Release, is_intact
from catchrate.sql import file_literal

TOLERANCE = 1e-6
# Mart → its key beside index_id, and the numbers that must agree.
_NUMBERS = {
    "index_values": ("year, step", ("n_units", "nominal_cpue", "index_value", "cv", "lower", "upper")),
    "length_compositions": ("year, step, sex, length_from", ("number",)),
    "age_compositions": ("year, step, sex, age", ("number",)),
}
_BUILT = ("indices", "seeds", "expectations")


def fill_study(places: Locations, release: Release, folder: Path) -> None:
    """`folder` is a new, empty study."""
    kept, records = places.releases / release.name / STUDY, Locations(folder, folder, folder).released_records
    shutil.rmtree(folder / "expectations")
    for part in kept.iterdir():
        # What the study's own models gave is among the records, and their sources may be gone.
        place = folder / part.name if part.name in _BUILT else folder / "not_built" / part.name
        place.parent.mkdir(exist_ok=True)
        if part.is_dir():
            shutil.copytree(part, place, dirs_exist_ok=True)
        else:
            shutil.copyfile(part, place)
    records.parent.mkdir()
    for path in (places.releases / RECORDS / table["rows"] for table in release.tables.values()):
        if not is_intact(path):
            raise CatchrateError(f"{path} is missing or damaged, and release {release.name} needs it. Restore it.")
        shutil.copyfile(path, records.with_name(path.name))
    records.write_text(json.dumps({"headers": release.headers, "tables": release.tables}), "utf-8")
    (folder / ".gitignore").write_text((folder / ".gitignore").read_text() + f"{records.parent.name}/\n")
    if release.is_confidential:
        (folder / "CONFIDENTIAL.txt").write_text(f"{CONFIDENTIAL}\n", "utf-8")


def build_and_compare(places: Locations, release: Release, folder: Path, say: Callable[[str], None]) -> bool:
    """Whether the numbers agree."""
    kept = ("CATCHRATE_JOBS", "CATCHRATE_DASK")
    own = {
        name: text for name, text in os.environ.items() if name in kept or not name.startswith(("CATCHRATE_", "DBT_"))
    }
    command = [sys.executable, "-m", "dbt.cli.main", "--quiet", "--no-use-colors", "build"]
    done = subprocess.run(command, cwd=folder, env=own, capture_output=True, text=True)
    if not (tables := folder / "output" / "tables").is_dir():
        raise CatchrateError(f"The study in {folder} did not build:\n{done.stdout.strip() or done.stderr}")
    differences = list(_differences(places.releases / release.name / RESULTS, tables))
    now = library_versions()
    changed = [f"{name} {old} → {now.get(name)}" for name, old in release.versions.items() if now.get(name) != old]
    if differences:
        say("\n".join([f"The numbers differ from those of release {release.name}:", *differences]))
    else:
        say(f"The numbers agree with those of release {release.name}, to within {TOLERANCE:g} of each.")
    if changed:
        say(f"The software has changed since: {listed(changed, 20)}.")
    say(f"Report: {folder / 'output' / 'report' / 'index.html'}")
    return not differences


def _differences(released: Path, rebuilt: Path) -> Iterator[str]:
    with duckdb.connect() as connection:
        for mart, (key, columns) in _NUMBERS.items():
            old, new = (f"read_parquet({file_literal(folder / f'{mart}.parquet')})" for folder in (released, rebuilt))
            same = " and ".join(
                f"old.{name} is not distinct from new.{name}" for name in f"index_id, {key}".split(", ")
            )
            for column in columns:
                query = f"""select coalesce(old.index_id, new.index_id), count(*),
                        max(abs(new.{column} / nullif(old.{column}, 0) - 1))
                    from {old} as old full join {new} as new on {same}
                    where (old.{column} is null) != (new.{column} is null)
                        or abs(new.{column} - old.{column}) > {TOLERANCE} * abs(old.{column})
                    group by 1 order by 1"""
                for index_id, n_rows, change in connection.execute(query).fetchall():
                    size = "only one of the two has them" if change is None else f"by up to {change:.2%}"
                    yield f"  {index_id}: {mart}.{column} in {n_rows:,} of its rows, {size}"
