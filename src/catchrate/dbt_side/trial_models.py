"""A user's own models for a trial build. They may use all of dbt, so dbt builds them, in a database of their own."""

import glob
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from catchrate.dbt_side.own_models import OwnModels
from catchrate.dbt_side.project_files import profiles_folder
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.readers.source import Connection
from catchrate.sql import identifier, literal

_QUOTED, _PATH_IN_A_PROFILE = r"""['"]([^'"\n]*\w[^'"\n]*)['"]""", r"path: *([^,}\s]+)"


def build_with_dbt(names: list[str], places: Locations, target: str | None, scratch: Path) -> set[str]:
    """Returns the text in the models and the profile that may name a file, or a pattern of files."""
    project, results = places.project.resolve(), scratch / "target" / "run_results.json"
    options = ["--project-dir", project, "--profiles-dir", profiles_folder(project), "--target-path", results.parent]
    options += ["--target", target] if target else []
    options += ["--vars", json.dumps({"catchrate_copies": names})]
    options += ["--select", *(f"+{name}" for name in names), "--exclude", "loaded_specs+"]
    done = subprocess.run(
        [sys.executable, "-m", "dbt.cli.main", "--quiet", "--no-use-colors", "build", *map(str, options)],
        cwd=project,
        env=os.environ | {"CATCHRATE_OUTPUT": str(scratch)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise CatchrateError(f"dbt could not build {', '.join(names)}:\n{done.stdout.strip() or done.stderr}")
    steps = json.loads(results.read_text("utf-8"))["results"] if results.exists() else []
    profile = (profiles_folder(project) / "profiles.yml").read_text("utf-8")
    code = "\n".join([profile, *(step["compiled_code"] or "" for step in steps)])
    return {*re.findall(_QUOTED, code), *re.findall(_PATH_IN_A_PROFILE, profile)}


def files_named(patterns: set[str], places: Locations) -> Iterator[Path]:
    """A folder stands for the files in it. What a build writes is no input."""
    for pattern in (each for each in patterns if re.search(r"\w", each) and not each.startswith("**")):
        for name in glob.glob(os.path.expanduser(pattern), root_dir=places.project):  # noqa: PTH207, PTH111
            path = places.project / name
            if name not in ("target", "logs") and not path.resolve().is_relative_to(places.output.resolve()):
                yield from path.iterdir() if path.is_dir() else [path]


def copy_models(connection: Connection, names: list[str], places: Locations, scratch: Path) -> OwnModels:
    """From the tables that the macro copy_own_models left."""
    database, copies = scratch / "work" / places.database_file, {}
    if not database.exists():
        return OwnModels()
    connection.execute(f"attach {literal(database)} as built (read_only)")
    try:
        made = connection.execute("select table_name from duckdb_tables() where database_name = 'built'").fetchall()
        for name in (name for name in names if (f"copy of {name}",) in made):
            copies[name] = f"seeds.{identifier(f'own {name}')}"
            connection.execute(
                f"create or replace table {copies[name]} as from built.raw.{identifier(f'copy of {name}')}"
            )
    finally:
        connection.execute("detach built")
    return OwnModels(copies)
