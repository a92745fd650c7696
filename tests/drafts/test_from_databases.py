"""`init --from` a server's variable, or a SQLite file."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from catchrate.drafting import draft_spec
from study import SETS


@pytest.mark.parametrize("kind", ["database", "path"])
def test_draft_names_the_table_and_never_the_url(request, tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    if kind == "database":
        database = request.getfixturevalue("database")
        database.load("sets", SETS)
        monkeypatch.setenv("LOGBOOK", database.url)
    else:
        with closing(sqlite3.connect("LOGBOOK")) as file:
            SETS.to_sql("sets", file, index=False)
    draft = draft_spec(Path("LOGBOOK"), tmp_path)
    [dataset] = yaml.safe_load(draft.text)["datasets"].values()
    assert dataset["units"] == {"files": [{kind: "LOGBOOK", "table": "sets"}], "key": ["set_id"]}
    assert "://" not in draft.text
