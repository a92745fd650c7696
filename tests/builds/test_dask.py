import pandas as pd
import pytest

from catchrate import CatchrateError, fit_index
from study import SETS, TWO_INDICES

BOOTSTRAPPED = "  resampled: {dataset: sets, catch: pounds, factors: {area: area}, bootstrap: {replicates: 50}}\n"


def test_dask_workers_give_identical_results(study, monkeypatch):
    distributed = pytest.importorskip("distributed")
    study.write("spec.yml", TWO_INDICES + BOOTSTRAPPED)
    monkeypatch.setenv("CATCHRATE_JOBS", "1")
    study.build()
    here = study.mart("index_values")
    (study.output / "work" / "catchrate.duckdb").unlink()
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(processes=True, **options) as cluster:
        monkeypatch.setenv("CATCHRATE_DASK", cluster.scheduler_address)
        assert "Fitted 3 of 3" in study.build()
        with distributed.Client(cluster) as client:
            executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= 4
    pd.testing.assert_frame_equal(study.mart("index_values").assign(run_id=here.run_id), here, check_exact=True)


def test_bad_number_of_jobs_is_named(monkeypatch):
    monkeypatch.setenv("CATCHRATE_JOBS", "many")
    with pytest.raises(CatchrateError, match="CATCHRATE_JOBS is 'many'"):
        fit_index(SETS, catch="pounds", bootstrap={})
