"""Guesses that are tested against the records, the questions, and what the draft offers. The records are invented."""

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from catchrate.cli import app, init
from catchrate.drafting import draft_spec
from catchrate.planning.open_doubts import open_doubts

N = 300
RANDOM = np.random.default_rng(22)
YEAR = np.repeat(np.arange(2010, 2016), N // 6)
HOOKS, HOURS = RANDOM.integers(50, 150, N) * np.where(YEAR > 2012, 5, 1), RANDOM.uniform(2, 6, N).round(2)
SETS = pd.DataFrame({"set": range(N), "year": YEAR})
FISH = RANDOM.poisson(HOOKS / 100)


class Drafted:
    def __init__(self, draft):
        content = yaml.safe_load(draft.text)
        [self.dataset], [self.index] = content["datasets"].values(), content["indices"].values()
        self.text, self.doubts = draft.text, " ".join(draft.doubts)


@pytest.fixture
def draft(tmp_path):
    def draft(answers=None, **tables):
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        draft.asked, waiting = [], iter(answers or ())
        ask = None if answers is None else lambda question: draft.asked.append(question) or next(waiting)
        return Drafted(draft_spec([tmp_path / f"{name}.csv" for name in tables], tmp_path, ask))

    return draft


@pytest.mark.parametrize(
    ("catch", "effort"),
    [("TOTWGT", "HOOKnr"), ("Number Observed", "hooks_tot"), ("TotalCatch", "TripDays"), ("NumCaught", "TrapsHauled")],
)
def test_words_that_are_run_together(draft, catch, effort):
    drafted = draft(d=SETS.assign(**{catch: FISH, effort: HOOKS}))
    assert (drafted.index["catch"], drafted.dataset["effort"]) == (catch.lower().replace(" ", "_"), effort.lower())
    assert not drafted.doubts


def test_the_effort_is_the_one_that_predicts_the_catch(draft):
    drafted = draft(d=SETS.assign(soak_hours=HOURS, pots=HOOKS, catch=FISH))
    assert drafted.dataset["effort"] == "pots" and "follows it better than soak_hours" in drafted.doubts
    assert "Or: pots * soak_hours, soak_hours" in drafted.text


def test_effort_in_the_catch_table(draft):
    rows = SETS.assign(hooks_observed=HOOKS)[["set", "hooks_observed"]]
    catch = pd.concat(
        [rows.assign(species="cod", n=FISH).query("n > 0"), rows.assign(species="Empty Hook", n=HOOKS // 2)]
    )
    drafted = draft(sets=SETS.assign(soak_time=HOURS), catch=catch)
    [details] = drafted.dataset["details"].values()
    assert details["summaries"] == {drafted.dataset["effort"]: "max(hooks_observed)"}
    assert drafted.index["species"] == ["cod"]
    lossy = draft(sets=SETS.assign(soak_time=HOURS), catch=catch.query("set >= 5"))
    assert "5 units have no row in the catch, and so no effort" in lossy.doubts


def test_an_effort_that_the_catch_does_not_follow_is_in_doubt(draft):
    assert "does not rise with hooks" in draft(d=SETS.assign(hooks=HOOKS, catch=RANDOM.poisson(2, N))).doubts


@pytest.mark.parametrize(
    ("rate", "effort", "catch"),
    [
        (FISH / HOURS, HOURS, "round(catch * effort)"),
        ((FISH / HOURS).round(3), HOURS, "round(catch * effort)"),
        ((1000 * FISH / HOOKS).round(2), HOOKS, "round(catch * effort / 1000)"),
        ((FISH * RANDOM.uniform(1, 2, N)).round(1), HOOKS, "catch"),
        ((FISH * RANDOM.uniform(1, 2, N)).round(3), HOURS, "catch"),
    ],
)
def test_a_rate_times_its_effort_is_whole(draft, rate, effort, catch):
    assert draft(d=SETS.assign(effort=effort, catch=rate)).index["catch"] == catch


def test_rates_for_each_species_are_not_divided_again(draft):
    drafted = draft(d=SETS.assign(hours=HOURS, cod=FISH / HOURS, ling=FISH[::-1] / HOURS))
    assert drafted.dataset["effort"] == "1" and not drafted.doubts


def test_a_column_of_rates_alone(draft):
    drafted = draft(d=SETS.assign(hours=HOURS, cod_cpue=FISH / 1.7))
    assert (drafted.index["catch"], drafted.dataset["effort"]) == ("cod_cpue", "1")


def test_positions_and_gear_are_no_species(draft):
    gear = {"skates hauled": RANDOM.integers(5, 9, N), "skates": RANDOM.uniform(4, 8, N), "hooks": HOOKS}
    drafted = draft(d=SETS.assign(nord=RANDOM.uniform(48, 58, N), midlat=HOURS + 50, midlon=-HOURS - 130, **gear))
    assert drafted.index["catch"] == "FILL_IN" and "catch" not in drafted.dataset
    assert drafted.dataset["position"] == {"latitude": "midlat", "longitude": "midlon"}


def test_a_few_zeros_do_not_hide_that_the_rest_are_missing(draft):
    sets = SETS.assign(hooks=HOOKS, catch=FISH)
    assert "zero in only 2 of" in draft(d=pd.concat([sets.query("catch > 0"), sets.query("catch == 0")[:2]])).doubts


def test_blanks_are_zeros_where_no_cell_is(draft):
    drafted = draft(d=SETS.assign(hooks=HOOKS, catch=np.where(FISH > 0, FISH, np.nan)))
    assert drafted.index["catch"] == "coalesce(catch, 0)" and "never zero" not in drafted.doubts


def long(**species):
    return pd.concat(
        [
            SETS.assign(hooks=HOOKS, n=FISH, **dict(zip(species, row, strict=True)))
            for row in zip(*species.values(), strict=True)
        ]
    )


def test_a_taxon_in_two_columns(draft):
    drafted = draft(d=long(genus=["Mullus", "Pagellus", "Mullus"], species=["barbatus", "barbatus", "surmuletus"]))
    assert drafted.dataset["catch"]["species"] == "concat_ws(' ', genus, species)"
    assert drafted.index["species"] == ["Mullus barbatus"]


def test_a_species_that_was_renamed(draft):
    rows = long(species=["dogfish", "ling"], species_code=[44, 45])
    rows["species"] = rows.species.mask((rows.year > 2014) & (rows.species_code == 44), "spiny dogfish")
    assert (
        "dogfish shares its species_code with spiny dogfish"
        in draft(d=rows.query("species != 'ling' or set < 9")).doubts
    )


def test_a_total_that_stands_on_each_length_class(draft):
    rows = long(species=["cod", "cod", "ling"], length=[30, 40, 30])
    assert "n is the same on each of a unit's rows" in draft(d=rows).doubts


@pytest.mark.parametrize("n_sampled", [8, 200])
def test_a_sample_number_is_no_part_of_the_key(draft, n_sampled):
    sets = SETS.assign(hooks=HOOKS, catch=FISH, sample_no=1)
    repeated = draft(d=pd.concat([sets, sets[:n_sampled].assign(sample_no=2)]))
    assert repeated.dataset["units"] == {"files": ["d.csv"], "key": ["set"], "collapse_repeats": True}
    assert repeated.index["catch"] == "catch"
    split = draft(d=pd.concat([sets, sets[:n_sampled].assign(sample_no=2, catch=99)]))
    assert split.dataset["units"]["key"] == ["set"] and "their catches add up" in split.doubts


def test_what_an_analyst_would_add(draft):
    stratum = np.arange(N) % 4
    sets = SETS.assign(hooks=HOOKS, date=[f"{y}-{1 + n % 12:02}-15" for n, y in enumerate(YEAR)], boat_name=stratum % 2)
    sets = sets.assign(stratum=stratum, stratum_area=100.5 * (1 + stratum), depth=10 * HOURS)
    catch = SETS.assign(species="cod", n=FISH).query("n > 0").drop(columns="year")
    drafted = draft(sets=sets, catch=catch, fish=catch[["set", "species"]].assign(length_cm=40, sex="F"))
    assert list(drafted.index["factors"]) == ["stratum", "depth", "season"] and drafted.dataset["vessel"] == "boat_name"
    assert "# strata: {factor: stratum, area: stratum_area}" in drafted.text and not drafted.doubts
    keys = {"species": "species", "length": "length_cm", "unit": "cm", "sex": "sex"}
    assert drafted.dataset["lengths"] == {"files": ["fish.csv"]} | keys


IN_DOUBT = SETS.assign(soak_hours=HOURS, pots=HOOKS, cod=np.where(FISH > 0, FISH, np.nan))


def test_answers_settle_the_doubts(draft):
    drafted = draft([0, 1, 0], d=IN_DOUBT)
    assert [question.text.split("?")[0] for question in draft.asked] == [
        "Which is the catch",
        "Which is the effort",
        "What does a blank in cod mean",
    ]
    assert draft.asked[1].choices[0][0] == "pots" and len(draft.asked[1].choices[0][1].split(", ")) == 5
    assert (drafted.dataset["effort"], drafted.index["catch"]) == ("pots * soak_hours", "coalesce(cod, 0)")
    assert not drafted.doubts


def test_a_question_may_be_left_open_or_answered_in_sql(draft):
    drafted = draft([None, "pots / 10", 1], d=IN_DOUBT)
    assert (drafted.dataset["effort"], drafted.index["catch"]) == ("pots / 10", "cod")
    assert "cod is not named as a catch" in drafted.doubts and "blank" not in drafted.doubts


def test_only_the_species_is_asked_when_nothing_is_in_doubt(draft):
    drafted = draft(["rock", 1], d=long(species=["cod", "black rockfish", "blue rockfish"]))
    assert drafted.index["species"] == ["blue rockfish"] and len(draft.asked[1].choices) == 2


@pytest.mark.parametrize(("flags", "effort"), [([], "soak_hours"), (["--yes"], "pots")])
def test_the_command_asks_in_a_terminal(tmp_path, monkeypatch, flags, effort):
    monkeypatch.setattr(init, "_is_in_a_terminal", lambda: True)
    IN_DOUBT.to_csv(tmp_path / "d.csv", index=False)
    arguments = ["init", str(tmp_path / "study"), "--from", str(tmp_path / "d.csv"), *flags]
    output = CliRunner().invoke(app, arguments, input="\nSoak hours\nmaybe\n1\n", catch_exceptions=False).output
    spec = tmp_path / "study" / "indices" / "d.yml"
    assert f"effort: {effort} " in spec.read_text() and ("Which is the effort?" in output) == (not flags)
    found = [*open_doubts(spec, "datasets", "d"), *open_doubts(spec, "indices", "d_index")]
    assert len(found) == output.count("\n  Unsure:") * bool(flags) == 3 * bool(flags)
