"""Where a project's specs, suites and results are."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Locations:
    project: Path
    indices: Path
    output: Path

    @classmethod
    def of(cls, project: Path) -> "Locations":
        indices, output = os.environ.get("CATCHRATE_INDICES"), os.environ.get("CATCHRATE_OUTPUT")
        return cls(
            project, Path(indices) if indices else project / "indices", Path(output) if output else project / "output"
        )

    @property
    def seeds(self) -> Path:
        return self.project / "seeds"

    @property
    def expectations(self) -> Path:
        return self.project / "expectations"

    @property
    def warehouse(self) -> Path:
        return self.output / "catchrate.duckdb"

    @property
    def work(self) -> Path:
        """dbt's own database, and results that are not yet published."""
        return self.output / "work"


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
