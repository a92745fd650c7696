"""Fleet numbers and year ranges, from the spec to the files."""

from types import SimpleNamespace

import numpy as np
import pytest

from catchrate import SpecError
from catchrate.publishing import exports
from catchrate.publishing.sources import Sources
from catchrate.publishing.ss3_compositions import CompositionFiles, population_bins
from catchrate.spec.stored import stored_form
from catchrate.spec.study import load_study
from study import DATASET

YEARS = {"a": (2001, 2003), "b": (2003, 2004)}
COMMON = {"step": 2, "relative_log_se": 0.5, "is_simulated": False, "status": "ok", "origin": "fitted"}


@pytest.fixture
def load(tmp_path):
    def load(a, b):
        indices = f"indices:\n  a: &a {{dataset: sets, catch: kg, {a}}}\n  b: {{<<: *a, {b}}}\n"
        (tmp_path / "spec.yml").write_text(DATASET + indices)
        return load_study(tmp_path).indices

    return load


@pytest.fixture
def export(load, tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "write_workbook", lambda *_: None)

    def export(a, b, scale=1):
        rows = [
            {"index_id": name, "year": year, "index_value": scale * (year - 2000)} | COMMON
            for name, years in YEARS.items()
            for year in years
        ]
        marts = SimpleNamespace(rows=lambda name: rows * (name == "index_values"), run={"run_number": 1, "run_id": "x"})
        exports.write_exports(marts, load(f"export: {a}", f"export: {b}"), tmp_path / "exports", Sources())
        return lambda name: (tmp_path / "exports" / name).read_text()

    return export


def test_a_fleet_copied_by_a_merge_key_is_refused(load):
    with pytest.raises(SpecError, match=r"spec.yml: indices.b.export.fleet: a, b share fleet 3.*merge key"):
        load("export: {fleet: 3}", "")


def test_a_fleet_shared_between_files_is_refused(load, tmp_path):
    (tmp_path / "other.yml").write_text("indices: {c: {dataset: sets, catch: kg, export: {fleet: 4, month: 1}}}")
    with pytest.raises(SpecError, match=r"spec.yml: .* c, b share fleet 4, first set in other.yml"):
        load("export: {fleet: 3}", "export: {fleet: 4}")


def test_stock_synthesis_rows_and_where_they_go(export):
    read = export("{fleet: 1}", "{}")
    rows = np.loadtxt(read("ss3_indices.dat").splitlines())
    assert rows[:, [0, 2]].tolist() == [[2001, 1], [2003, 1], [2003, 2], [2004, 2], [-9999, 0]]
    assert all("Errtype 0 (lognormal)" in read(name) for name in ("ss3_indices.dat", "ss3/a.dat", "README.txt"))


def test_jabba_files_span_the_widest_range(export):
    read = export("{first_year: 2000, last_year: 2003}", "{first_year: 2002, last_year: 2005}")
    values = ["Year,a,b", "2000,NA,NA", "2001,1,NA", "2002,NA,NA", "2003,3,3", "2004,NA,4", "2005,NA,NA"]
    assert read("jabba_cpue.csv").split() == values
    assert read("jabba_se.csv").split()[1:3] == ["2000,NA,NA", "2001,0.5,NA"]
    assert "from 2000 to 2005" in read("README.txt") and "Warning" not in read("README.txt")


def test_a_year_outside_the_range_is_named_and_shifts_nothing(export):
    read = export("{first_year: 2002}", "{}")
    assert read("jabba_cpue.csv").split() == ["Year,a,b", "2002,NA,NA", "2003,3,3", "2004,NA,4"]
    assert "Warning: a: the JABBA files leave out 2001." in read("README.txt")
    assert "\n2001 7 1 1 0.5\n" in read("ss3_indices.dat")


def test_jabba_gets_a_large_index_over_its_mean(export):
    read = export("{}", "{}", scale=1000)
    assert read("jabba_cpue.csv").split()[1].startswith("2001,0.5,") and "divided by their means: a, b" in read(
        "README.txt"
    )
    assert "\n2001 7 1 1000 0.5\n" in read("ss3_indices.dat")


@pytest.mark.parametrize(("fisheries", "month"), [([], 5.5), (["a"], 1005.5)])
def test_a_fishing_fleets_quarters_keep_their_month(load, tmp_path, fisheries, month):
    (tmp_path / "spec.yml").write_text(
        DATASET + "    month: month\nindices: {a: {dataset: sets, catch: kg, time_step: quarter}}"
    )
    rows = {"a": [{"year": 2001, "index_value": 1, "log_se": 0.5} | COMMON]}
    exports._write_ss3(tmp_path / "a.dat", rows, load_study(tmp_path).indices, {"a": 1}, fisheries)
    assert np.loadtxt(tmp_path / "a.dat")[0, 1] == month


def test_a_backward_range_is_refused(load):
    with pytest.raises(SpecError, match=r"indices.a.export: `first_year` is after `last_year`"):
        load("export: {first_year: 2005, last_year: 2000}", "")


def test_a_spec_without_a_range_is_stored_as_before(load):
    indices = load("", "export: {first_year: 1950}")
    assert stored_form(indices["a"])["export"] == {"fleet": None, "month": 7}
    assert stored_form(indices["b"])["export"] == {"fleet": None, "month": 7, "first_year": 1950}


def test_fims_takes_a_formula_and_its_earlier_release_a_number(export):
    read = export("{}", "{}")
    assert read("fims.csv").splitlines()[:2] == [
        "type,fleet,age,length,timing,observed,unit,uncertainty",
        'index,a,NA,NA,2001,1,mt,"~ dlnorm(meanlog = log_index_expected, sdlog = 0.5)"',
    ]
    assert read("fims_0.9.csv").splitlines()[:2] == [
        "type,fleet,age,length,timing,value,unit,uncertainty",
        "index,a,NA,NA,2001,1,mt,0.5",
    ]


@pytest.mark.parametrize(
    ("edges", "width", "ranges"),
    [
        ([0, 4, 8], 1, ["-1 3", "4 7", "8 -1"]),
        ([0, 1, 2], 0.5, ["-1 0.5", "1 1.5", "2 -1"]),
        ([10.5, 11, 11.5], 0.5, ["-1 10.5", "11 11", "11.5 -1"]),
        ([25.4, 27.94, 30.48], 2.54, ["-1 25.4", "27.94 27.94", "30.48 -1"]),
        ([], 1, []),
    ],
)
def test_ages_at_length_span_their_population_bins(edges, width, ranges):
    assert population_bins(edges) == (width, ranges)


@pytest.mark.parametrize(("n_bins", "n_warnings"), [(75, 0), (76, 1)])
def test_more_ages_at_length_than_stock_synthesis_takes(tmp_path, n_bins, n_warnings):
    cell = {"year": 2001, "step": 1, "age": 3, "number": 1, "n_animals": 1}
    rows = [cell | {"sex": sex, "length_from": 10 + n} for n in range(n_bins) for sex in ("female", "male")]
    tables = dict.fromkeys(("length_compositions", "age_compositions", "ages_at_length"), rows)
    warnings = CompositionFiles("a", tables | {"composition_sample_sizes": []}, lambda _: "2001 7 1", 1).write(tmp_path)
    assert ["two_sexes.dat has 152 rows" in warning for warning in warnings] == [True] * n_warnings
