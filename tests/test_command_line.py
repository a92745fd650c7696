import json
import sys

import jsonschema
import pytest
from typer.testing import CliRunner

from catchrate import CatchrateError
from catchrate.cli import app
from catchrate.spec.yaml_file import read_yaml
from study import PROJECT, SETS, run


def catchrate(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_help_lists_the_commands():
    assert all(f"\n  {command} " in catchrate("--help") for command in ("init", "check", "show", "simulate", "schema"))


def test_committed_examples_are_what_the_simulator_writes(tmp_path):
    catchrate("simulate", tmp_path)
    written, committed = (
        {path.relative_to(folder): path.read_text() for path in folder.glob("*/*.csv")}
        for folder in (tmp_path, PROJECT / "examples")
    )
    assert [name for name in written | committed if written.get(name) != committed.get(name)] == []
    assert sum(map(len, committed.values())) < 5_000_000
    with pytest.raises(CatchrateError, match="--force"):
        catchrate("simulate", tmp_path)


def test_committed_schema_is_current_and_judges_specs():
    schema = json.loads(catchrate("schema"))
    assert schema == json.loads((PROJECT / "spec.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    for path in (PROJECT / "indices").iterdir():
        validator.validate(json.loads(json.dumps(read_yaml(path))))
    assert not validator.is_valid({"indices": {"a": {"dataset": "b", "famly": "tweedie"}}})


def test_drafted_spec_marks_what_it_cannot_guess(tmp_path):
    SETS.rename(columns={"effort": "aufwand"}).to_csv(tmp_path / "sets.csv", index=False)
    study = tmp_path / "study"
    assert "replace each FILL_IN" in catchrate("init", study, "--from", tmp_path / "sets.csv")
    with pytest.raises(CatchrateError, match="datasets.sets.effort: the draft could not guess this. Replace FILL_IN"):
        catchrate("check", "--project-dir", study)
    spec = study / "indices" / "sets.yml"
    spec.write_text(spec.read_text().replace("FILL_IN", "aufwand"))
    assert "1,200 rows" in catchrate("check", "--project-dir", study)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "indices").mkdir()
    with pytest.raises(CatchrateError, match="already exists"):
        catchrate("init", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["indices"]


def test_show_before_a_build(tmp_path):
    with pytest.raises(CatchrateError, match="Run `dbt build` first"):
        catchrate("show", "--project-dir", tmp_path)


def test_init_wants_the_folder_before_the_files(tmp_path):
    sets, study = tmp_path / "sets.csv", tmp_path / "study"
    SETS.to_csv(sets)
    for arguments in (["--from", sets, sets, study], [study, sets]):
        with pytest.raises(CatchrateError, match="Name the new folder first"):
            catchrate("init", *arguments)
    assert not study.exists()


def test_help_imports_nothing_slow():
    code = "import sys, catchrate.cli; print(sorted({'duckdb', 'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert run([sys.executable, "-c", code], PROJECT).strip() == "[]"
