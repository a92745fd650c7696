"""A study's models come from the installed package, and are copied in at each dbt command."""

from pathlib import Path

from catchrate.dbt_side.project_files import project_settings
from catchrate.dbt_side.seeds import add_empty_rule_seeds
from catchrate.locations import packaged_dbt_project

PACKAGE_PARTS = ("dbt_project.yml", "models", "python_models", "macros", "tests/dbt")


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def sync_models(study: Path) -> None:
    """Make dbt_packages/catchrate a copy of the installed models, and restore any rule seed as an empty one."""
    packages = study / project_settings(study).get("packages-install-path", "dbt_packages")
    source, target = packaged_dbt_project(), packages / "catchrate"
    wanted = {
        path.relative_to(source)
        for part in PACKAGE_PARTS
        for path in [source / part, *(source / part).rglob("*")]
        if path.suffix in (".sql", ".yml", ".py", ".md") and path.name != "_unit_tests.yml"
    }
    for path in target.rglob("*"):
        if path.is_file() and path.relative_to(target) not in wanted:
            path.unlink()
    for name in wanted:
        if _content(target / name) != (content := (source / name).read_bytes()):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(content)
    add_empty_rule_seeds(study)


def forget_parse_from_elsewhere(project: Path, target: Path) -> None:
    """dbt's saved parse holds absolute paths, so a copied study would go on loading the original's seeds."""
    stamp, here = target / "parsed_in.txt", bytes(project.resolve())
    if _content(stamp) != here:
        (target / "partial_parse.msgpack").unlink(missing_ok=True)
        target.mkdir(parents=True, exist_ok=True)
        stamp.write_bytes(here)
