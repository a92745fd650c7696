"""A fault in a spec names the file, the key and the remedy."""

import pytest

from catchrate import CatchrateError, SpecError
from catchrate.precheck import precheck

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
        return precheck(places)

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
    with pytest.raises(SpecError, match=message) as caught:
        check(index)
    assert "study.yml" in str(caught.value)


def test_keywords_and_headers_serve_as_column_names(check):
    plan = check("factors: {pass: pass, d: Bottom depth (m), o: order + set}")
    assert plan.datasets[0]["file_columns"] == ["set", "year", "hooks", "pass", "bottom_depth_m", "order"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sets": SETS + "2,2003,100,2,60,1\n"}, r"Duplicate keys \(set\) in sets.csv row 3, sets.csv row 4"),
        ({"sets": SETS + "3,2003,-5,2,60,1\n"}, "Effort is negative in sets.csv row 4"),
        ({"catch": CATCH + "9,Lingcod,5\n"}, "No effort record has the key of catch.csv row 3"),
        ({"catch": CATCH + "2,Lingcod,-5\n"}, "Catch is negative in catch.csv row 3"),
        ({"species": "lincod"}, "no record has species 'lincod'. Did you mean 'lingcod'"),
    ],
)
def test_check_finds_common_faults_without_a_build(check, change, message):
    with pytest.raises(CatchrateError, match=message):
        check(**change)
