"""A user's own expectations see each column with its own type, blanks or not."""

import duckdb
import pandas as pd
import pytest
import yaml

from catchrate import InputError, SpecError
from catchrate.checks.suites import CANNOT_RUN
from catchrate.checks.validator import expectation_classes, validate
from catchrate.dbt_side.steps import checks
from catchrate.locations import Locations
from study import SETS

BIG = 2**53


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(checks.command, "places", Locations(tmp_path, tmp_path, tmp_path))
    monkeypatch.setattr(checks.command, "has_no_rows", False)


TABLE = f"""
select * from (values
    (1, 101, {BIG}, {BIG}, true, date '2003-01-01', timestamp '2003-01-01 06:00', time '06:00', time '07:00', '1', 0.1),
    (2, 102, {BIG + 1}, {BIG}, false, '2003-06-30', '2003-06-30 18:30', '18:30', '18:00', 'A', 0.3),
    (3, 7, {BIG + 2}, {BIG + 2}, true, '2003-07-01', '2003-07-01 00:00', '23:59', null, '2', 0.7),
    (4, null, null, null, null, null, null, null, null, null, null)
) as t(source_row, code, tag, retag, night, day, hauled, start, finish, area, share),
lateral (select to_hours(code) as soak, '{{}}' as note)
"""


@pytest.fixture
def check(tmp_path):
    """The offending rows; or for an expectation that names none, whether it passed."""

    def check(kind, **kwargs):
        (tmp_path / "expectations").mkdir(exist_ok=True)
        kind = kind if "expect" in kind else f"expect_{kind}"
        suite = {"table": "units", "expectations": [{"type": kind, "kwargs": kwargs, "severity": "warning"}]}
        (tmp_path / "expectations" / "ours.yml").write_text(yaml.safe_dump(suite))
        with duckdb.connect() as connection:
            [result] = checks.run(connection, {"units": TABLE}, "inputs").to_pylist()
        return (
            list(pd.read_csv(tmp_path / result["rows_file"]).source_row) if result["rows_file"] else result["is_passed"]
        )

    return check


def where(condition):
    return {"column": "source_row", "max_value": 0, "row_condition": condition, "condition_parser": "pandas"}


def pair(a, b, **more):
    return {"column_A": a, "column_B": b, **more}


BETWEEN, IN_SET, REGEX = (f"column_values_to_{name}" for name in ("be_between", "be_in_set", "match_regex"))
CASES = [
    (REGEX, {"column": "code", "regex": r"^\d{3}$"}, [3]),
    (REGEX, {"column": "code", "regex": r"^\d{3}$", "mostly": 0.6}, True),
    (REGEX, {"column": "tag", "regex": f"^{BIG + 1}$"}, [1, 3]),
    (REGEX, {"column": "day", "regex": r"^2003-0\d-01$"}, [2]),
    (REGEX, {"column": "code", "regex": "^1..$", "row_condition": "code < 102", "condition_parser": "pandas"}, [3]),
    ("column_values_to_match_regex_list", {"column": "code", "regex_list": ["1$", "2$"]}, [3]),
    ("column_values_to_not_match_regex", {"column": "code", "regex": r"\.|7"}, [3]),
    ("column_values_to_not_match_regex_list", {"column": "code", "regex_list": [r"\.", "7"]}, [3]),
    ("column_value_lengths_to_equal", {"column": "code", "value": 3}, [3]),
    ("column_value_lengths_to_be_between", {"column": "code", "max_value": 2}, [1, 2]),
    ("column_values_to_match_strftime_format", {"column": "day", "strftime_format": "%Y-%m-01"}, [2]),
    ("column_values_to_be_dateutil_parseable", {"column": "hauled"}, True),
    ("column_values_to_be_json_parseable", {"column": "area"}, [2]),
    ("column_values_to_match_json_schema", {"column": "code", "json_schema": {"minimum": 100}}, [3]),
    ("column_values_to_be_of_type", {"column": "code", "type_": "int"}, True),
    ("column_values_to_be_of_type", {"column": "code", "type_": "float"}, False),
    ("column_values_to_be_of_type", {"column": "source_row", "type_": "int32"}, True),
    ("column_values_to_be_of_type", {"column": "area", "type_": "str"}, True),
    ("column_values_to_be_of_type", {"column": "day", "type_": "datetime64"}, True),
    ("column_values_to_be_in_type_list", {"column": "tag", "type_list": ["int64"]}, True),
    ("column_type_to_be", {"column": "night", "type_": "bool"}, True),
    ("column_values_to_be_unique", {"column": "tag"}, True),
    ("column_values_to_be_unique", {"column": "retag"}, [1, 2]),
    ("column_values_to_be_null", {"column": "code"}, [1, 2, 3]),
    ("column_values_to_not_be_null", {"column": "night"}, [4]),
    ("column_values_to_be_increasing", {"column": "tag", "strictly": True}, True),
    ("column_values_to_be_decreasing", {"column": "code"}, [2]),
    (IN_SET, {"column": "tag", "value_set": [BIG, BIG + 2]}, [2]),
    (IN_SET, {"column": "code", "value_set": ["007", 101]}, [2]),
    (IN_SET, {"column": "area", "value_set": [1, "02"]}, [2]),
    (IN_SET, {"column": "night", "value_set": [True]}, [2]),
    (IN_SET, {"column": "share", "value_set": [0.1, 0.3]}, [3]),
    (IN_SET, {"column": "day", "value_set": ["2003-01-01", "2003-07-01"]}, [2]),
    (IN_SET, {"column": "hauled", "value_set": ["2003-06-30"]}, [1, 3]),
    (IN_SET, {"column": "hauled", "value_set": ["2003-06-30 18:30"]}, [1, 3]),
    (IN_SET, {"column": "start", "value_set": ["6:00", "18:30"]}, [3]),
    ("column_values_to_not_be_in_set", {"column": "day", "value_set": ["2003-06-30"]}, [2]),
    ("column_values_to_not_be_in_set", {"column": "start", "value_set": ["18:30"]}, [2]),
    ("column_distinct_values_to_be_in_set", {"column": "area", "value_set": [1, 2, "A"]}, True),
    ("column_distinct_values_to_contain_set", {"column": "day", "value_set": ["2003-06-30"]}, True),
    ("column_distinct_values_to_equal_set", {"column": "tag", "value_set": [BIG, BIG + 1, BIG + 2]}, True),
    ("column_most_common_value_to_be_in_set", {"column": "night", "value_set": [True]}, True),
    (BETWEEN, {"column": "tag", "max_value": BIG}, [2, 3]),
    (BETWEEN, {"column": "tag", "min_value": BIG + 1}, [1]),
    (BETWEEN, {"column": "tag", "min_value": BIG, "max_value": BIG + 1, "strict_min": True}, [1, 3]),
    (IN_SET, {"column": "soak", "value_set": ["101:00", "7:00"]}, [2]),
    (BETWEEN, {"column": "share", "min_value": 0.1, "max_value": 0.3}, [3]),
    (BETWEEN, {"column": "day", "min_value": "2003-01-02", "max_value": "2003-06-30"}, [1, 3]),
    (BETWEEN, {"column": "hauled", "min_value": "2003-01-01", "max_value": "2003-06-30"}, [3]),
    (BETWEEN, {"column": "hauled", "max_value": "2003-06-30", "strict_max": True}, [2, 3]),
    (BETWEEN, {"column": "hauled", "min_value": "2003-06-30", "strict_min": True}, [1, 2]),
    (BETWEEN, {"column": "hauled", "min_value": "2003-01-01T06:00:00", "max_value": "2003-06-30 18:29"}, [2, 3]),
    (BETWEEN, {"column": "start", "min_value": "6:01", "max_value": "18:30"}, [1, 3]),
    (BETWEEN, {"column": "soak", "max_value": "101:00"}, [2]),
    ("column_max_to_be_between", {"column": "hauled", "max_value": "2003-07-01"}, True),
    ("column_max_to_be_between", {"column": "hauled", "max_value": "2003-06-30"}, False),
    ("column_min_to_be_between", {"column": "day", "min_value": "2003-01-02"}, False),
    ("column_median_to_be_between", {"column": "hauled", "min_value": "2003-06-30", "max_value": "2003-06-30"}, True),
    ("column_mean_to_be_between", {"column": "code", "min_value": 70, "max_value": 70}, True),
    ("column_sum_to_be_between", {"column": "night", "min_value": 2, "max_value": 2}, True),
    ("column_stdev_to_be_between", {"column": "code", "min_value": 54, "max_value": 55}, True),
    ("column_unique_value_count_to_be_between", {"column": "tag", "min_value": 3, "max_value": 3}, True),
    ("column_proportion_of_unique_values_to_be_between", {"column": "tag", "min_value": 1}, True),
    ("column_proportion_of_non_null_values_to_be_between", {"column": "code", "min_value": 0.8}, False),
    (
        "column_quantile_values_to_be_between",
        {"column": "code", "quantile_ranges": {"quantiles": [0.5], "value_ranges": [[101, 101]]}},
        True,
    ),
    (
        "column_kl_divergence_to_be_less_than",
        {"column": "retag", "partition_object": {"values": [BIG, BIG + 2], "weights": [0.6, 0.4]}, "threshold": 0.1},
        True,
    ),
    ("column_value_z_scores_to_be_less_than", {"column": "code", "threshold": 1, "double_sided": True}, [3]),
    ("column_values_to_not_be_outliers", {"column": "code", "multiplier": 0.5}, [3]),
    (BETWEEN, where(f"tag == {BIG + 1}"), [2]),
    (BETWEEN, where("code > 100"), [1, 2]),
    (BETWEEN, where("code != 7"), [1, 2, 4]),
    (BETWEEN, where("night"), [1, 3]),
    (BETWEEN, where("night != True"), [2, 4]),
    (BETWEEN, where("day > '2003-06-01'"), [2, 3]),
    (BETWEEN, where("start > '18:00:00'"), [2, 3]),
    (BETWEEN, where('col("code") > 101') | {"condition_parser": "great_expectations"}, [2]),
    ("column_pair_values_to_be_equal", pair("tag", "retag"), [2]),
    ("column_pair_values_a_to_be_greater_than_b", pair("tag", "retag"), [1, 3]),
    ("column_pair_values_a_to_be_greater_than_b", pair("hauled", "day"), [3]),
    ("column_pair_values_a_to_be_greater_than_b", pair("finish", "start"), [2, 3]),
    ("column_pair_values_a_to_be_greater_than_b", pair("source_row", "night"), [1, 4]),
    ("column_pair_values_to_be_in_set", pair("code", "area", value_pairs_set=[[101, 1], [102, "A"]]), [3]),
    ("column_pair_values_to_be_in_set", pair("day", "start", value_pairs_set=[["2003-01-01", "6:00"]]), [2, 3]),
    ("compound_columns_to_be_unique", {"column_list": ["tag", "note"]}, True),
    ("compound_columns_to_be_unique", {"column_list": ["retag", "note"]}, [1, 2]),
    ("multicolumn_sum_to_equal", {"column_list": ["code", "source_row"], "sum_total": 102}, [2, 3, 4]),
    ("multicolumn_values_to_be_equal", {"column_list": ["tag", "retag"]}, [2]),
    ("select_column_values_to_be_unique_within_record", {"column_list": ["tag", "retag"]}, [1, 3]),
    ("column_to_exist", {"column": "code"}, True),
    ("table_column_count_to_be_between", {"max_value": 12}, False),
    ("table_column_count_to_equal", {"value": 13}, True),
    ("table_columns_to_match_ordered_list", {"column_list": ["code", "tag"]}, True),
    ("table_columns_to_match_set", {"column_set": ["code", "depth"], "exact_match": False}, False),
    ("table_row_count_to_be_between", {"max_value": 3}, False),
    ("table_row_count_to_equal", {"value": 4}, True),
]


@pytest.mark.parametrize(("kind", "kwargs", "expected"), CASES, ids=[f"{kind}{kwargs}" for kind, kwargs, _ in CASES])
def test_verdict(check, kind, kwargs, expected):
    assert check(kind, **kwargs) == expected


def test_every_public_expectation_is_tried_or_refused():
    assert {f"expect_{kind}" for kind, _, _ in CASES} == expectation_classes().keys() - CANNOT_RUN.keys()


@pytest.mark.parametrize("kind", CANNOT_RUN)
def test_what_cannot_run_is_refused(check, kind):
    with pytest.raises(SpecError, match=f"ours.yml: expectations.0: {kind} cannot run here: .*(Use|Write)"):
        check(kind)
    query = "select * from {batch}"
    kwargs = {"column": "area", "like_pattern": "A%", "like_pattern_list": ["A%"], "other_table_name": "catch"}
    kwargs |= {"base_query": query, "comparison_query": query, "unexpected_rows_query": query}
    kwargs |= {"comparison_data_source_name": "catchrate", "column_list": ["code", "tag"]}
    fields = getattr(expectation_classes().get(kind), "__fields__", kwargs)
    verdict = validate(duckdb.sql(TABLE).to_arrow_table(), kind, {k: v for k, v in kwargs.items() if k in fields})
    assert verdict.error and "validation error" not in verdict.error


@pytest.mark.parametrize(
    ("kind", "kwargs", "message"),
    [
        ("column_values_to_be_betwen", {"column": "code"}, "Did you mean 'expect_column_values_to_be_between'"),
        (BETWEEN, {"column": "hauled", "max_value": 2003}, "holds dates, so write '2003' like 2003-12-31"),
        (BETWEEN, {"column": "day", "max_value": "2003-02-30"}, "holds dates, so write '2003-02-30'"),
        (BETWEEN, {"column": "start", "max_value": 18}, "holds times, so write '18' like 18:30"),
        (BETWEEN, {"column": "code", "maximum": 1}, "maximum extra fields not permitted"),
        (BETWEEN, {"column": ["code"], "max_value": 1}, "kwargs.column must be one name"),
    ],
)
def test_mistakes_are_named(check, kind, kwargs, message):
    with pytest.raises(SpecError, match=f"ours.yml: .*{message}"):
        check(kind, **kwargs)


def test_a_failure_shows_a_date_and_no_long_list(tmp_path):
    entries = [
        {"type": "expect_column_max_to_be_between", "kwargs": {"column": "hauled", "max_value": "2003-06-30"}},
        {"type": f"expect_{IN_SET}", "kwargs": {"column": "code", "value_set": list(range(1000, 3000))}},
    ]
    (tmp_path / "expectations").mkdir()
    (tmp_path / "expectations" / "ours.yml").write_text(yaml.safe_dump({"table": "units", "expectations": entries}))
    with duckdb.connect() as connection, pytest.raises(InputError, match="Observed: 2003-07-01\n") as caught:
        checks.run(connection, {"units": TABLE}, "inputs")
    assert "[1000, 1001" in str(caught.value) and "2999" not in str(caught.value)


def test_from_the_file_to_the_verdict(study):
    sets = SETS.assign(permit="1234", port="0042", gear="longline", hauled="2003-06-30 18:30", start="06:00", deep=1)
    sets.loc[0, ["permit", "port", "hauled", "start"]] = None
    sets.loc[1, ["permit", "port", "gear", "hauled", "start"]] = ["12", "042", "net", "2003-07-01 00:10", "19:00"]
    sets.loc[2, "deep"] = 0
    study.write("sets.csv", sets)
    spec = (study.folder / "indices" / "spec.yml").read_text()
    study.write(
        "spec.yml", spec.replace("catch: biomass", "catch: biomass, export: {last_year: 1900, first_year: 1899}")
    )
    expectations = [
        (REGEX, {"column": "permit", "regex": r"^\d{4}$"}),
        (BETWEEN, {"column": "permit", "min_value": 1000}),
        (REGEX, {"column": "port", "regex": r"^\d{4}$"}),
        ("column_value_lengths_to_be_between", {"column": "gear", "min_value": 4}),
        (BETWEEN, {"column": "hauled", "max_value": "2003-06-30"}),
        (BETWEEN, {"column": "start", "max_value": "18:00"}),
        (BETWEEN, where("deep == 0") | {"column": "set_id"}),
        ("column_max_to_be_between", {"column": "hauled", "max_value": "2003-06-30"}),
    ]
    entries = [{"type": f"expect_{kind}", "kwargs": kwargs, "severity": "warning"} for kind, kwargs in expectations]
    study.write("expectations/ours.yml", yaml.safe_dump({"table": "units", "dataset": "sets", "expectations": entries}))
    study.build()
    assert "The JABBA files leave out" in study.mart("index_status", "biomass").message.item()
    results = study.mart("check_results").query("suite == 'ours.yml'")
    assert sorted(results.n_offending) == [0] + [1] * 7 and not results.is_passed.any()
    assert list(pd.read_csv(study.output / "exports" / "jabba_cpue.csv").Year) == [1899, 1900]
