"""A fault in a spec names the file, the key and the remedy."""

import pytest

from catchrate import CatchrateError
from catchrate.dbt_side.trial import TrialBuild

DATASET = """
datasets:
  sets:
    units: {files: [sets.csv], key: [set]}
    catch: {files: [catch.csv], species: species, amount: kg}
    year: year
    effort: hooks
"""
SETS = "Set,Year,Hooks,Pass,Bottom depth (m),Order\n1,2003,100,1,50,2\n2,2003,100,2,60,1\n"
CATCH = "set,species,kg\n1,Lingcod,5\n"


@pytest.fixture
def check(places):
    def check(index="", sets=SETS, catch=CATCH, species="lingcod"):
        (places.indices / "sets.csv").write_text(sets)
        (places.indices / "catch.csv").write_text(catch)
        text = f"{DATASET}indices:\n  ling:\n    dataset: sets\n    species: [{species}]\n    {index}\n"
        (places.indices / "study.yml").write_text(text)
        with TrialBuild(places, None, None, print) as trial:
            return trial.run()[0]

    return check


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ("factor: {}", "indices.ling: unknown key 'factor'. Did you mean 'factors'"),
        ("binomial: {margin: equal}", "indices.ling.binomial: unknown key 'margin'. Did you mean 'margins'"),
        ("variance: goodmann", "indices.ling.variance: input should be 'correlated'"),
        ("factors: {d: {from: hooks, breaks: [5, 2]}}", "factors.d: `breaks` must increase"),
        ("factors: {d: {from: depth_m}}", "factors.d: there is no column 'depth_m'.*Did you mean 'bottom_depth_m'"),
        ("filters: {deep: hooks >}", "filters.deep: 'hooks >' is not a SQL expression"),
        ("filters: {first: aaa > 1, second: bbb > 1}", "filters.first: there is no column 'aaa'"),
        ("filters: {deep: hooks}", "filters.deep: .* needs true or false"),
        ('filters: {x: "true); select (1"}', "is not a SQL expression"),
        ("filters: {late: {rule: reporting_limits}}", "Did you mean 'reporting_limit'"),
        ("positive: {fixed: [depth]}", "positive.fixed must include year"),
        ("compare_with: [lin]", "there is no index 'lin'. Did you mean 'ling'"),
        ("dataset: sets", "line 12: the key 'dataset' repeats"),
        ("life_stages: [adult]", "needs a `lengths` table"),
        ("bootstrap: {by: vessel}", "needs `vessel`"),
    ],
)
def test_bad_spec(check, index, message):
    with pytest.raises(CatchrateError, match=message) as caught:
        check(index)
    assert "study.yml" in str(caught.value)


def test_keywords_and_headers_serve_as_column_names(check):
    plan = check("factors: {pass: pass, d: Bottom depth (m), o: order + set}")
    assert plan.datasets["sets"].columns == ["set", "year", "hooks", "pass", "bottom_depth_m", "order"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sets": SETS + "2,2003,100,2,60,1\n"}, r"(?s)duplicate_key.*sets.csv +3 +set +2.*sets.csv +4 +set +2"),
        ({"sets": SETS + "3,2003,-5,2,60,1\n"}, "(?s)negative_effort.*sets.csv +4"),
        ({"catch": CATCH + "9,Lingcod,5\n"}, "(?s)catch_without_effort.*catch.csv +3"),
        ({"catch": CATCH + "2,Lingcod,-5\n"}, "(?s)negative_catch.*catch.csv +3"),
        ({"species": "lincod"}, "(?s)name_matches_nothing.*lincod +lingcod"),
        ({"sets": SETS + "3,20003,5,2,60,1\n"}, "(?s)impossible_year.*sets.csv +4"),
        ({"sets": SETS + "3,2003.5,5,2,60,1\n"}, "sets.csv, row 4: the year is 2003.5"),
        ({"index": "filters: {odd: \"('x' || hooks)::integer > 0\"}"}, "Could not convert string 'x100'"),
        ({"index": "filters: {open: {rule: open_season, species_group: eels, date: current_date}}"}, "closed season"),
        (
            {
                "index": "family: negative_binomial\n    min_units: 1\n    min_positives: 1",
                "catch": CATCH + "2,lingcod,0.5",
            },
            "Index ling would fail. The negative binomial needs counts",
        ),
    ],
)
def test_check_refuses_what_a_build_would(check, change, message):
    with pytest.raises(CatchrateError, match=message):
        check(**change)


def test_check_finds_a_mistake_in_a_suite_on_the_indices(check, places):
    suite = "table: index_values\nexpectations: [{type: expect_column_values_to_be_betwen, kwargs: {column: cv}}]"
    (places.expectations / "own.yml").write_text(suite)
    with pytest.raises(CatchrateError, match="Did you mean 'expect_column_values_to_be_between'"):
        check()
