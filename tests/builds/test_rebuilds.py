"""What a second build refits, keeps and refuses."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
from numpy.testing import assert_allclose

from catchrate.fingerprint import file_checksum
from study import SETS, TWO_INDICES, Study


def test_changes_are_picked_up_and_history_is_kept(study):
    study.write("sets.csv", SETS.assign(effort=2))
    assert "Fitted 2 of 2" in study.build()
    first = study.mart("index_values").drop(columns="run_id")

    study.write("spec.yml", TWO_INDICES.replace("catch: biomass", "catch: biomass, variance: goodman"))
    with (study.output / "tables" / "index_values.parquet").open("rb") as open_in_a_bi_tool:
        text = study.build()
        assert len(pd.read_parquet(open_in_a_bi_tool)) == len(first)
    assert "Fitted 1 of 2 indices: biomass" in text and "Drew 1 of 2" in text
    assert set(study.mart("index_changes", "biomass").what_changed) == {"spec"}
    pd.testing.assert_frame_equal(
        study.mart("index_values", "pounds")[first.columns], first.query("index_id == 'pounds'"), check_exact=True
    )

    # The same size and time stamp: only the content tells that the file has changed.
    path = study.folder / "indices" / "sets.csv"
    before = path.stat()
    study.write("sets.csv", SETS.assign(effort=4))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    study.write("spec.yml", TWO_INDICES.partition("  biomass:")[0])
    study.build("--full-refresh")
    assert set(study.mart("index_status").index_id) == {"pounds"}
    assert not list(study.output.glob("[re]*/**/biomass*"))
    changes = study.mart("index_changes").query("baseline == 'previous_run'")
    assert_allclose(changes.percent_change, -50)
    assert set(changes.what_changed) == {"input files"} and changes.notna().all(axis=None)
    assert "input files" in (study.output / "report" / "pounds" / "index.html").read_text("utf-8")

    history = study.query("from history.indices order by run_number, index_id")
    assert list(history.run_number) == [1, 1, 2, 2, 3]
    assert json.loads(history.spec[2])["index"]["variance"] == "goodman"
    assert json.loads(history.inputs[4]) == {"sets.csv": file_checksum(path)}
    assert json.loads(history.versions[4])["duckdb"] == duckdb.__version__
    assert_allclose(study.mart("index_history").query("run_number == 1").index_value.sum(), first.index_value.sum())


def test_faults_leave_the_last_good_results(study):
    study.output.mkdir()
    with duckdb.connect(study.output / "catchrate.duckdb") as stored:
        stored.execute(Path(__file__).with_name("format_1.sql").read_text())
    study.build()
    assert study.mart("index_history").iloc[0][["run_id", "run_number", "index_value"]].tolist() == ["stored", 7, 2]
    assert study.mart("run_history").run_number.max() == 8
    assert study.query("from my_notes").note.item() == "keep me"
    before = study.checksums()

    study.write("spec.yml", TWO_INDICES.replace("factors", "factor"))
    assert "spec.yml: indices.pounds: unknown key 'factor'. Did you mean 'factors'?" in study.fail()
    study.write("spec.yml", TWO_INDICES)
    study.write("sets.csv", SETS.assign(effort="two"))
    assert "sets.csv, row 2, column 'effort': 'two' is not a number" in study.fail()
    study.write("sets.csv", SETS)
    assert "Only a whole `dbt build` is published" in study.fail("--select", "publication")

    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    command = [sys.executable, "-c", hold, study.output / "catchrate.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        text = study.fail()
        client.communicate(b"\n")
    assert "is locked by another program" in text and "Close that program" in text

    with duckdb.connect(study.output / "catchrate.duckdb") as stored:
        stored.execute("update history.format set version = 99")
    assert "Upgrade catchrate" in study.fail()
    assert study.checksums() == before


def test_a_copied_study_uses_its_own_seeds_in_any_column_order(study, tmp_path):
    study.write("seeds/species_groups.csv", "species_group,species\ngadids,cod\n")
    assert study.dbt("seed").passed
    copy = Study(tmp_path / "copy")
    shutil.copytree(study.folder, copy.folder, dirs_exist_ok=True)
    copy.write("seeds/species_shares.csv", "species,species_group,share,note\nling,gadids,1,\n")
    # A seed that dbt parsed before, and that then changes only in the original.
    study.write("seeds/species_groups.csv", "species_group,species\ngadids,hake\n")
    assert copy.dbt("seed").passed
    with duckdb.connect(copy.output / "work" / "catchrate.duckdb") as work:
        assert work.sql("select species from seeds.species_groups").fetchall() == [("cod",)]
        assert work.sql("select species from seeds.species_shares").fetchall() == [("ling",)]


def test_docs_show_the_lineage_to_the_exposures(study):
    generated = study.dbt("docs", "generate")
    assert generated.passed, generated.text
    manifest = json.loads((study.folder / "target" / "manifest.json").read_text("utf-8"))
    upstream, waiting = set(), ["exposure.catchrate.report", "exposure.catchrate.bi_tables"]
    while waiting:
        parents = set(manifest["parent_map"][waiting.pop()]) - upstream
        upstream |= parents
        waiting += parents
    models = {name: node for name, node in manifest["nodes"].items() if node["resource_type"] == "model"}
    assert models.keys() - upstream == {"model.catchrate.no_index_failed"}
    assert all(node["description"] for node in models.values())
    assert all(node["config"]["post-hook"] for node in models.values() if node["language"] == "python")
    overview = manifest["docs"]["doc.catchrate.__overview__"]["block_contents"]
    assert set(re.findall(r"`(\w+)`", overview)) - {node["name"] for node in models.values()} == {"index_id"}
    assert set(re.findall(r"tag:(\w+)", overview)) == {tag for node in models.values() for tag in node["tags"]}
