"""Where a project's specs, suites and results are."""

import os
from dataclasses import dataclass
from pathlib import Path

WAREHOUSE_FILE = "catchrate.duckdb"
WORK = "catchrate_work"
"""The work database's name, where it is attached beside a project's own."""


@dataclass(frozen=True)
class Locations:
    project: Path
    indices: Path
    output: Path
    database_file: str = WAREHOUSE_FILE
    own_warehouse: Path | None = None
    own_database: Path | None = None
    """Where dbt builds the project's own models, if it has any."""

    @classmethod
    def of(cls, project: Path, target_path: str | None = None, has_own_models: bool = False) -> "Locations":
        """`target_path` is the `path` of the dbt target: the work database, or else the warehouse to publish."""
        indices = Path(os.environ.get("CATCHRATE_INDICES") or project / "indices")
        path = project / Path(target_path or f"output/work/{WAREHOUSE_FILE}").expanduser()
        is_work = path.parent.name == "work" and path.name == WAREHOUSE_FILE
        if named := os.environ.get("CATCHRATE_OUTPUT"):
            output, warehouse = Path(named), None
        elif is_work:
            output, warehouse = path.parent.parent, None
        else:
            # Two targets' warehouses may stand side by side, and must not share their reports.
            is_alone = path.name == WAREHOUSE_FILE and path.parent != project
            output, warehouse = path.parent if is_alone else path.with_name(f"{path.stem}_output"), path
        own = output / "own" / path.name if is_work else path
        return cls(project, indices, output, path.name, warehouse, own if has_own_models else None)

    @property
    def is_hosted(self) -> bool:
        """Whether the warehouse is the project's own database, which dbt holds open."""
        return self.own_database == self.warehouse

    @property
    def catalogue(self) -> Path:
        return self.output / "tables" / "catalogue.duckdb"

    @property
    def released_records(self) -> Path:
        """In a study that `catchrate rebuild` made."""
        return self.project / "released_records" / "tables.json"

    @property
    def releases(self) -> Path:
        return self.output / "releases"

    @property
    def seeds(self) -> Path:
        return self.project / "seeds"

    @property
    def expectations(self) -> Path:
        return self.project / "expectations"

    @property
    def warehouse(self) -> Path:
        return self.own_warehouse or self.output / WAREHOUSE_FILE

    @property
    def work(self) -> Path:
        """The database of catchrate's models, and results that are not yet published."""
        return self.output / "work"

    @property
    def work_database(self) -> Path:
        return self.work / self.database_file

    @property
    def next_warehouse(self) -> Path:
        return self.work / f"{self.database_file}.next"

    @property
    def preview(self) -> Path:
        return self.output / "preview"


def packaged_dbt_project() -> Path:
    """The models and macros: inside an installed wheel, or at the root of a checkout."""
    installed = Path(__file__).parent / "dbt_project"
    return installed if installed.is_dir() else Path(__file__).parents[2]


def path_from(folder: Path, path: Path) -> str:
    """As a spec in `folder` would write it."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On another drive.
        return path.as_posix()
