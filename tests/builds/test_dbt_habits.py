"""What a dbt user expects of targets, selections, retries and other projects."""

import shutil
import sys

import duckdb
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from catchrate.cli import app
from catchrate.dbt_side.project_files import is_study, study_locations
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.publishing.history import copy_history
from catchrate.publishing.warehouse import SETTINGS, prepare_work_database
from study import DATASET, DBT, PROJECT, SETS, TWO_INDICES, Results, run

QUIET = f"{DATASET}indices:\n  pounds: {{dataset: sets, catch: pounds, preset: recommended, sensitivities: false}}\n"
PROD = """    prod: {type: duckdb, path: shared/prod.duckdb, schema: seeds, plugins: [{module: catchrate.plugin}]}\n"""


def test_a_target_with_its_own_path_from_another_folder_with_no_warning(study, tmp_path):
    study.write("spec.yml", QUIET)
    study.write("./profiles.yml", (study.folder / "profiles.yml").read_text() + PROD)
    folders = ["--project-dir", study.folder, "--profiles-dir", study.folder]
    text = run([DBT, "build", *folders, "--target", "prod", "--warn-error", "--no-partial-parse"], tmp_path)
    assert "WARNING" not in text and not study.output.exists() and not list(tmp_path.iterdir())
    with duckdb.connect(study.folder / "shared" / "prod.duckdb") as warehouse:
        assert warehouse.sql("select n_units from marts.index_status").fetchall() == [(len(SETS),)]
    assert (study.folder / "shared" / "prod_output" / "report" / "index.html").is_file()
    shown = CliRunner().invoke(app, ["show", "--project-dir", str(study.folder), "--target", "prod"])
    assert "pounds" in shown.output


@pytest.mark.parametrize(
    ("path", "warehouse", "output"),
    [
        ("output/work/catchrate.duckdb", "output/catchrate.duckdb", "output"),
        ("prod/work/catchrate.duckdb", "prod/catchrate.duckdb", "prod"),
        ("prod/catchrate.duckdb", "prod/catchrate.duckdb", "prod"),
        ("catchrate.duckdb", "catchrate.duckdb", "catchrate_output"),
        ("dev.duckdb", "dev.duckdb", "dev_output"),
    ],
)
def test_where_a_target_publishes(tmp_path, path, warehouse, output):
    places = Locations.of(tmp_path, path)
    assert (places.warehouse, places.output) == (tmp_path / warehouse, tmp_path / output)


def test_the_commands_find_the_profiles_output(tmp_path, monkeypatch):
    assert study_locations(PROJECT).output == PROJECT / "output"
    monkeypatch.setenv("CATCHRATE_OUTPUT", str(tmp_path))
    assert study_locations(PROJECT).warehouse == tmp_path / "catchrate.duckdb"


def test_nothing_partial_is_published_and_retry_says_what_to_run(study):
    study.build()
    before = study.checksums()
    study.write("seeds/species_groups.csv", "species_group,species\ngadids,cod\n")
    assert "this one left out closed_seasons. Run `dbt build`" in study.fail("--exclude", "resource_type:seed")
    retried = study.dbt("retry")
    assert not retried.passed and "Run `dbt build`, which refits only" in retried.text
    assert "With --empty nothing is fitted or published" in study.build("--empty")
    assert study.checksums() == before


def test_a_ref_is_the_latest_version_and_may_read_an_attached_database(study):
    with duckdb.connect(study.folder / "agency.duckdb") as database:
        database.from_df(SETS).create("hauls")
    profile = study.folder / "profiles.yml"
    profile.write_text(profile.read_text() + "      attach: [{path: agency.duckdb, alias: agency, read_only: true}]\n")
    (study.folder / "models").mkdir(exist_ok=True)
    study.write("models/m_v1.sql", "from agency.hauls")
    study.write("models/m_v2.sql", "from agency.hauls limit 100")
    study.write("models/m.yml", "models: [{name: m, latest_version: 1, versions: [{v: 1}, {v: 2}]}]")
    study.write("spec.yml", TWO_INDICES.replace("sets.csv", "{ref: m}"))
    assert f"{len(SETS):,} rows" in run(
        [sys.executable, "-c", "from catchrate.cli import main; main()", "check"], study.folder
    )


@pytest.mark.parametrize(
    ("profile", "plugins", "expected"),
    [
        ("catchrate", "[{module: catchrate.plugin}]", True),
        ('"catchrate"', "[{module: catchrate.plugin}]", True),
        ("sharks", "[{module: catchrate.plugin}]", True),
        ("catchrate_warehouse", "[]", False),
        ("catchrate", "[]", False),
    ],
)
def test_a_study_is_known_by_its_plugin(tmp_path, profile, plugins, expected):
    (tmp_path / "dbt_project.yml").write_text(f"# profile: catchrate\nname: other\nprofile: {profile}")
    (tmp_path / "profiles.yml").write_text(f"{profile}: {{outputs: {{local: {{type: duckdb, plugins: {plugins}}}}}}}")
    assert is_study(tmp_path, tmp_path) == expected


def damaged_copies(path):
    with duckdb.connect(path) as database:
        database.execute("create schema raw; create schema history; create table history.format as select 1 as version")
        for table in ("raw.sets", "history.indices", "history.index_values"):
            database.execute(f"create table {table} as select random()::varchar as run_id from range(30000)")
    whole = path.read_bytes()
    yield b"not a database" * 1000
    yield whole[: len(whole) // 3]
    yield whole[:12_288] + bytes(byte ^ (i % 1000 == 0) for i, byte in enumerate(whole[12_288:]))


def test_a_damaged_warehouse_is_not_called_locked(tmp_path):
    path = tmp_path / "pollock block lock.duckdb"
    for content in damaged_copies(path):
        path.write_bytes(content)
        with pytest.raises(CatchrateError, match="is damaged or cannot be read"):
            copy_history(duckdb.connect(), path)
        assert path.read_bytes() == content


def test_a_damaged_work_database_is_replaced(study):
    study.build()
    work = study.output / "work" / "catchrate.duckdb"
    whole = bytearray(work.read_bytes())
    # Spare the headers and the catalogue's first block, so that it still opens.
    for place in range(600_000, len(whole), 1000):
        whole[place] ^= 255
    work.write_bytes(whole)
    assert "Fitted 2 of 2" in study.build()
    assert list(study.query("from history.indices").run_number) == [1, 1, 2, 2]


def test_any_damage_to_the_work_database_is_found(tmp_path):
    path = tmp_path / "pollock.duckdb"
    for content in damaged_copies(path):
        path.write_bytes(content)
        prepare_work_database(path, SETTINGS)
        assert not path.exists()


def test_a_study_and_warehouse_of_format_1_build_and_keep_their_history(tmp_path):
    released, folder = tmp_path / "released", tmp_path / "study"
    if not (PROJECT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run(["git", "archive", "--prefix", "released/", "--output", tmp_path / "released.tar", "70b04f2"], PROJECT)
    shutil.unpack_archive(tmp_path / "released.tar", tmp_path, filter="data")
    as_released = {"PYTHONPATH": str(released / "src")}
    run([sys.executable, "-c", "from catchrate.cli import main; main()", "init", folder], tmp_path, **as_released)
    for spec in (folder / "indices").glob("[!b]*.yml"):  # The one with seeds, a subset and a mixed model.
        spec.unlink()
    run([DBT, "build"], folder, **as_released)
    results = Results(folder / "output")
    old = results.mart("index_values")
    assert "index_sensitivities" not in set(results.mart("data_dictionary").table_name)
    run([DBT, "build"], folder)
    assert_allclose(results.mart("index_values")[["index_value", "cv"]], old[["index_value", "cv"]], rtol=1e-6)
    assert results.query("select count(*), max(run_number) from history.indices").to_numpy().tolist() == [[4, 2]]
    assert len(results.mart("index_history")) == 2 * len(old) and len(results.query("from records.blacktip_logbook"))
    assert not {"spec", "input files"} & set(
        ", ".join(results.mart("index_changes").what_changed.fillna("")).split(", ")
    )
    spec = folder / "indices" / "blacktip_logbook.yml"
    line = "    dataset: blacktip_logbook\n"
    spec.write_text(spec.read_text().replace(line, f"{line}    variance: goodman\n", 1))
    bridge = ["bridge", "blacktip_logbook", "--run", "1", "--project-dir", str(folder)]
    assert "variance: from correlated to goodman" in CliRunner().invoke(app, bridge, catch_exceptions=False).output
