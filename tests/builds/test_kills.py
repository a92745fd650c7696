"""A build that is killed leaves whole results, and the next one recovers."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import duckdb
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError
from catchrate.locations import Locations
from catchrate.publishing import swap
from catchrate.publishing.warehouse import prepare_work_database
from study import DBT, SETS


def kill_when(study, has_reached):
    log = study.folder / "killed.log"
    with log.open("w") as output, subprocess.Popen([DBT, "build"], cwd=study.folder, stdout=output) as build:
        while not has_reached(log):
            assert build.poll() is None, log.read_text()
            time.sleep(0.005)
        build.kill()


def test_real_builds_killed_while_loading_fitting_and_publishing(study):
    study.build()
    before, first = study.checksums(), study.mart("index_values").index_value
    study.write("sets.csv", SETS.assign(effort=2 * SETS.effort))
    for has_reached in (
        lambda log: (study.output / "work" / "catchrate.duckdb.wal").exists(),
        lambda log: "Fitted" in log.read_text(),
        lambda log: (study.output / "work" / "pending" / "catchrate.duckdb").exists(),
    ):
        kill_when(study, has_reached)
        assert study.checksums() == before
    study.build()
    assert len(study.run_ids()) == 1
    assert_allclose(study.mart("index_values").index_value, first / 2)
    assert set(study.mart("run_history").run_number) == {1, 2}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signal")
def test_ctrl_c_in_the_last_step_gives_one_line(study):
    log, with_ctrl_c = study.folder / "log.txt", partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with (
        log.open("w") as output,
        subprocess.Popen([DBT, "build"], cwd=study.folder, stdout=output, preexec_fn=with_ctrl_c) as build,
    ):
        while "model intermediate.publication" not in log.read_text():
            assert build.poll() is None, log.read_text()
            time.sleep(0.005)
        build.send_signal(signal.SIGINT)
    assert "Interrupted. The results are whole" in log.read_text() and "Traceback" not in log.read_text()


def test_a_read_only_output_folder_gives_one_line(tmp_path, monkeypatch):
    """Permissions do not stop root, so the answer of the system is stood in for."""
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(CatchrateError, match="is read-only.*CATCHRATE_OUTPUT"):
        prepare_work_database(tmp_path / "work.duckdb", {})


def write_results(folder, run):
    for name, marker in swap.MARKERS.items():
        (folder / name).mkdir(parents=True)
        (folder / name / marker).write_text(run)
    with duckdb.connect(folder / "catchrate.duckdb") as warehouse:
        warehouse.execute("create table run as select ? as name", [run])


def runs_in(folder):
    with duckdb.connect(folder / "catchrate.duckdb", read_only=True) as warehouse:
        [(run,)] = warehouse.execute("from run").fetchall()
    return {run, *((folder / name / marker).read_text() for name, marker in swap.MARKERS.items())}


DIE_AT_STEP = """
import itertools, os, sys
from pathlib import Path
from catchrate.locations import Locations
from catchrate.publishing import swap

folder, last, steps, exchange = Path(sys.argv[1]), int(sys.argv[2]), itertools.count(), swap._exchange
def step():
    if next(steps) == last:
        os._exit(9)
sys.addaudithook(lambda event, _: event in ("os.rename", "shutil.rmtree") and step())
swap._exchange = lambda *paths: sys.argv[3] == "True" and (step(), exchange(*paths))[1]
swap.put_in_place(Locations(folder, folder, folder))
"""


@pytest.mark.parametrize("can_exchange", [True, False], ids=["linux", "other systems"])
def test_swap_killed_at_each_rename_is_completed(tmp_path, can_exchange):
    places = Locations(tmp_path, tmp_path, tmp_path)
    for step in range(20):
        shutil.rmtree(tmp_path)
        write_results(tmp_path, "old")
        write_results(places.work / "pending", "new")
        status = subprocess.run([sys.executable, "-c", DIE_AT_STEP, tmp_path, str(step), str(can_exchange)]).returncode
        swap.finish_interrupted(places)
        assert runs_in(tmp_path) == ({"new"} if step else {"old"})
        if status != 9:
            break
    assert status == 0 and step >= 6
