"""A study's models come from the installed package, and are copied in at each dbt command."""

import re
from pathlib import Path

from catchrate.dbt_side.project_files import own_folders, project_settings
from catchrate.dbt_side.seeds import add_empty_rule_seeds
from catchrate.fingerprint import checksum
from catchrate.locations import Locations, packaged_dbt_project

PACKAGE_PARTS = ("dbt_project.yml", "models", "python_models", "macros", "tests/dbt")
FIRST_STEP = Path("python_models/loaded_specs.py")
_REF_IN_A_SPEC = re.compile(r"""\bref["']?\s*:\s*["']?(\w+)""")
_REF_IN_A_MODEL = re.compile(r"""\bref\(\s*["']?(\w+)""")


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
        content = (source / name).read_bytes() + (_inputs_of(study).encode() if name == FIRST_STEP else b"")
        if _content(target / name) != content:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(content)
    add_empty_rule_seeds(study)


def _inputs_of(study: Path) -> str:
    """For the first step's code, so that `state:modified` sees an edited spec and the lineage has its `ref`s."""
    places = Locations.of(study)
    paths = sorted(path for folder in (places.indices, places.expectations) for path in folder.glob("[!.]*.y*ml"))
    texts = [_content(path).decode(errors="replace") for path in paths]
    files = (path for folder in (*own_folders(study), "seeds") for path in (study / folder).rglob("[!.]*"))
    own = {path.stem: path for path in files if path.suffix in (".sql", ".py", ".csv")}

    def reads_only_its_own(name: str, seen: tuple[str, ...] = ()) -> bool:
        """One that reads catchrate's would make a cycle, of which the first step has a clearer message."""
        if name not in own or name in seen:
            return False
        code = "" if own[name].suffix == ".csv" else _content(own[name]).decode(errors="replace")
        return all(reads_only_its_own(parent, (*seen, name)) for parent in _REF_IN_A_MODEL.findall(code))

    names = sorted(filter(reads_only_its_own, {name for text in texts for name in _REF_IN_A_SPEC.findall(text)}))
    lines = [f"    # Specs and suites: {checksum(texts)}", *(f'    dbt.ref("{name}")' for name in names)]
    return "\n".join(["", "", "def inputs(dbt: Any) -> None:", *lines, "    pass", ""])


def forget_parse_from_elsewhere(project: Path, target: Path, has_own_models: bool) -> None:
    """dbt's saved parse holds absolute paths, so a copied study would go on loading the original's seeds.

    It also holds the database of catchrate's models, which is another once the project has models of its own.
    """
    stamp, here = target / "parsed_in.txt", bytes(project.resolve()) + bytes([has_own_models])
    if _content(stamp) != here:
        (target / "partial_parse.msgpack").unlink(missing_ok=True)
        target.mkdir(parents=True, exist_ok=True)
        stamp.write_bytes(here)
