import shutil
from pathlib import Path

import duckdb
import pytest
import yaml

from catchrate.locations import Locations
from catchrate.planning.plan import plan_study
from catchrate.publishing.warehouse import SETTINGS

PROJECT = Path(__file__).parents[2]


@pytest.fixture
def places(tmp_path):
    shutil.copytree(PROJECT / "expectations", tmp_path / "expectations")
    return Locations(tmp_path, tmp_path, tmp_path / "output")


@pytest.fixture
def read(places):
    """Reads files as a build does, and returns the rows of set, date, area, kg and hooks."""

    def read(*files, index=None, columns="set, date, area, kg, hooks", **options):
        dataset = {"units": {"files": list(files), "key": ["set"]}, "year": "year(date)", "effort": "hooks"}
        index = {"dataset": "sets", "catch": "kg", "factors": {"area": "area"}} | (index or {})
        spec = {"datasets": {"sets": dataset | options}, "indices": {"index": index}}
        (places.indices / "spec.yml").write_text(yaml.safe_dump(spec))
        with duckdb.connect(config=SETTINGS) as connection:
            [read.dataset] = plan_study(connection, places).datasets.values()
            selected = ", ".join(f'"{name}"' for name in columns.split(", "))
            return connection.execute(f'select {selected} from raw."sets/units" order by _file, _row').fetchall()

    return read
