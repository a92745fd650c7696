"""A study folder holds what a user edits. The models come from the installed package at each dbt command."""

import shutil
from pathlib import Path

from catchrate.build.seeds import RULE_SEEDS
from catchrate.errors import CatchrateError
from catchrate.locations import packaged_dbt_project

PACKAGE_PARTS = ("dbt_project.yml", "models", "python_models", "macros", "tests/dbt")

PROJECT_FILE = """\
# The models come from the installed catchrate package, so upgrading it upgrades them.
# Edit indices/, seeds/ and expectations/, then run: dbt build
name: study
profile: catchrate
clean-targets: [target, dbt_packages]

flags:
  send_anonymous_usage_stats: false
  log_level_file: info
seeds:
  +full_refresh: true
"""
IGNORED = "output/\ntarget/\nlogs/\ndbt_packages/\n.user.yml\n"


def is_catchrate_project(folder: Path) -> bool:
    """Other dbt projects in the same environment are left alone."""
    return b"profile: catchrate" in _content(folder / "dbt_project.yml") or (folder / "dbt_packages/catchrate").is_dir()


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def sync_models(study: Path) -> None:
    """Make dbt_packages/catchrate a copy of the installed models, and restore any rule seed as an empty one."""
    source, target = packaged_dbt_project(), study / "dbt_packages" / "catchrate"
    wanted = {
        path.relative_to(source)
        for part in PACKAGE_PARTS
        for path in [source / part, *(source / part).rglob("*")]
        if path.suffix in (".sql", ".yml", ".py") and path.name != "_unit_tests.yml"
    }
    for path in target.rglob("*"):
        if path.is_file() and path.relative_to(target) not in wanted:
            path.unlink()
    for name in wanted:
        if _content(target / name) != (content := (source / name).read_bytes()):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(content)
    _add_empty_rule_seeds(study)


def forget_parse_from_elsewhere(project: Path, target: Path) -> None:
    """dbt's saved parse holds absolute paths, so a copied study would go on loading the original's seeds."""
    stamp, here = target / "parsed_in.txt", bytes(project.resolve())
    if _content(stamp) != here:
        (target / "partial_parse.msgpack").unlink(missing_ok=True)
        target.mkdir(parents=True, exist_ok=True)
        stamp.write_bytes(here)


def _add_empty_rule_seeds(study: Path) -> None:
    (study / "seeds").mkdir(exist_ok=True)
    for name in RULE_SEEDS:
        if not (path := study / "seeds" / f"{name}.csv").exists():
            path.write_bytes((packaged_dbt_project() / "seeds" / path.name).read_bytes().splitlines(keepends=True)[0])


def create_study(folder: Path, with_examples: bool) -> None:
    """Never overwrites: the folder may already hold the user's data files."""
    source = packaged_dbt_project()
    parts = [
        "profiles.yml",
        "expectations",
        *(["indices", "seeds", "examples"] if with_examples else ["seeds/_rules.yml"]),
    ]
    if taken := [name for name in ("dbt_project.yml", "indices", *parts) if (folder / name).exists()]:
        raise CatchrateError(f"{folder / taken[0]} already exists. Choose a new folder; nothing was changed.")
    for part in parts:
        (folder / part).parent.mkdir(parents=True, exist_ok=True)
        if (source / part).is_dir():
            shutil.copytree(source / part, folder / part, copy_function=shutil.copyfile)
        else:
            shutil.copyfile(source / part, folder / part)
    (folder / "indices").mkdir(exist_ok=True)
    (folder / "dbt_project.yml").write_text(PROJECT_FILE, encoding="utf-8")
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text(IGNORED, encoding="utf-8")
    _add_empty_rule_seeds(folder)
