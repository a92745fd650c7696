"""A study folder to build in, and its published results."""

import hashlib
import os
import shutil
import subprocess
import sys
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd
from typer.testing import CliRunner

from catchrate.cli import app
from catchrate.cli.study_folder import create_study

PROJECT = Path(__file__).parents[1]
DBT = shutil.which("dbt", path=Path(sys.executable).parent)
SETS = pd.read_csv(PROJECT / "tests" / "r_answers" / "simulated_sets.csv").rename_axis("set_id").reset_index()
DATASET = """
datasets:
  sets:
    simulated: true
    units: {files: [sets.csv], key: [set_id]}
    year: year
    effort: effort
"""
TWO_INDICES = f"""{DATASET}
indices:
  pounds: {{dataset: sets, catch: pounds, factors: {{area: area}}}}
  biomass: {{dataset: sets, catch: biomass}}
"""


@dataclass(frozen=True)
class Build:
    passed: bool
    text: str


@dataclass(frozen=True)
class Results:
    output: Path

    def query(self, sql, *parameters):
        with duckdb.connect(self.output / "catchrate.duckdb", read_only=True) as warehouse:
            return warehouse.execute(sql, parameters).df()

    def mart(self, name, index_id=None):
        table = self.query(f"from marts.{name}")
        return table if index_id is None else table[table.index_id == index_id].reset_index(drop=True)

    def checksums(self):
        files = [path for name in ("tables", "report", "exports") for path in (self.output / name).rglob("*.*")]
        return {path: hashlib.md5(path.read_bytes()).hexdigest() for path in files} | {
            "marts": self.query("from marts.run_history").to_csv() + self.query("from marts.index_values").to_csv()
        }

    def run_ids(self):
        """The run that the warehouse, the Parquet files, the report and the exports each come from."""
        run = self.query("select distinct run_id from marts.run_history where is_current").run_id.item()
        [parquet] = set(pd.read_parquet(self.output / "tables" / "run_history.parquet").query("is_current").run_id)
        texts = [(self.output / name).read_text("utf-8") for name in ("report/index.html", "exports/README.txt")]
        return {run, parquet, *(run if run in text else "another run" for text in texts)}


class Study(Results):
    # Writing dbt's log takes a tenth of a small build.
    logging = ("--log-level", "none", "--log-level-file", "none")

    def __init__(self, folder):
        """Empty but for dbt's saved parse, which spares each test several seconds."""
        super().__init__(folder / "output")
        self.folder = folder
        for path in folder.glob("*"):
            if path.name not in ("target", "dbt_packages"):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        create_study(folder, with_examples=False)

    def write(self, name, content):
        """A bare name is a file in indices/."""
        path = self.folder / (name if "/" in name else f"indices/{name}")
        path.write_text(content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content, "utf-8")
        return path

    def dbt(self, *arguments):
        """The real dbt, in this process so that its imports are paid for once."""
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt.cli.main import dbtRunner

        events = []
        with chdir(self.folder):
            try:
                result = dbtRunner(callbacks=[events.append]).invoke([*arguments, *self.logging])
            finally:
                DuckDBConnectionManager.close_all_connections()
        text = "\n".join(event.info.msg for event in events if event.info.level != "debug")
        assert "Traceback" not in text, text
        return Build(result.success, text)

    def build(self, *arguments):
        build = self.dbt("build", *arguments)
        assert build.passed, build.text
        return build.text

    def fail(self, *arguments):
        build = self.dbt("build", *arguments)
        assert not build.passed, build.text
        return build.text

    def keep(self, folder):
        """The results, moved to where the next test will not remove them."""
        return Results(Path(shutil.move(self.output, folder)))


def command(folder, *arguments):
    """`catchrate`, in this process."""
    with chdir(folder):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def run(command, folder, **settings):
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=os.environ | settings, capture_output=True, text=True, timeout=500
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-2000:]
    return done.stdout
