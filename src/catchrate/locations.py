"""Where a project's specs, suites and results are."""

import os
from dataclasses import dataclass
from pathlib import Path

WAREHOUSE_FILE = "catchrate.duckdb"


@dataclass(frozen=True)
class Locations:
    project: Path
    indices: Path
    output: Path
    database_file: str = WAREHOUSE_FILE
    own_warehouse: Path | None = None

    @classmethod
    def of(cls, project: Path, target_path: str | None = None) -> "Locations":
        """`target_path` is the `path` of the dbt target: the work database, or else the warehouse to publish."""
        indices = Path(os.environ.get("CATCHRATE_INDICES") or project / "indices")
        path = project / Path(target_path or f"output/work/{WAREHOUSE_FILE}").expanduser()
        if output := os.environ.get("CATCHRATE_OUTPUT"):
            return cls(project, indices, Path(output), path.name)
        if path.parent.name == "work" and path.name == WAREHOUSE_FILE:
            return cls(project, indices, path.parent.parent)
        # Two targets' warehouses may stand side by side, and must not share their reports.
        is_alone = path.name == WAREHOUSE_FILE and path.parent != project
        return cls(
            project, indices, path.parent if is_alone else path.with_name(f"{path.stem}_output"), path.name, path
        )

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
        """dbt's own database, and results that are not yet published."""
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
