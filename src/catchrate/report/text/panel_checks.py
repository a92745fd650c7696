"""The checks that a review panel applies to an index. docs/report.md has the thresholds."""

from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr

from catchrate.report.blocks import Paper
from catchrate.report.marts import column, grouped
from catchrate.report.words import in_prose
from catchrate.stats.diagnostics.alternatives import WITHOUT_FIELDS

LARGEST_CDF_GAP, MOST_OUTLIERS = 0.05, 0.01
FEWEST_POSITIVES, MOST_EMPTY_CELLS = 10, 0.2
LARGEST_RHO = 0.15


class Check(NamedTuple):
    name: str
    verdict: Literal["passed", "look", "not run"]
    finding: str


def panel_checks(paper: Paper) -> list[Check]:
    if not paper.values:
        return []
    if not paper.tables["model_fits"]:
        return [_coverage(paper)]
    return [check(paper) for check in (_convergence, _residuals, _coverage, _sensitivity, _retrospective)]


def _judged(name: str, doubts: list[str], otherwise: str) -> Check:
    return Check(name, "look", " ".join(doubts)) if doubts else Check(name, "passed", otherwise)


def _convergence(paper: Paper) -> Check:
    doubts = [
        f"The {words} {'needed bias reduction' if fit['is_converged'] else 'did not converge'}."
        for _, words, [fit] in paper.by_model("model_fits")
        if fit["is_bias_reduced"] or not fit["is_converged"]
    ]
    return _judged("Convergence", doubts, "Every final model reached its optimum.")


def _residuals(paper: Paper) -> Check:
    doubts = []
    for _, words, [fit] in paper.by_model("model_fits"):
        residuals = np.sort(paper.marts.residuals(paper.id, fit["period"], fit["submodel"])["quantile_residual"])
        n, n_outliers = len(residuals), int((np.abs(residuals) > 3).sum())
        # Each must be both large and more than chance: Kolmogorov's 1% point, and four Poisson SDs.
        if np.abs(ndtr(residuals) - (np.arange(n) + 0.5) / n).max() > max(LARGEST_CDF_GAP, 1.63 / np.sqrt(n)):
            doubts.append(f"Those of the {words} are not normal.")
        elif n_outliers > max(MOST_OUTLIERS * n, 0.0027 * n + 4 * np.sqrt(0.0027 * n), 2):
            doubts.append(f"{n_outliers / n:.1%} of those of the {words} lie beyond ±3, where 0.3% should.")
    return _judged("Residuals", doubts, "The quantile residuals are close to normal, without heavy tails.")


def _coverage(paper: Paper) -> Check:
    values, words, doubts = paper.values, paper.words, []
    if thin := [paper.when(row) for row in values if row["n_positive"] < FEWEST_POSITIVES]:
        when = in_prose(thin) if len(thin) < 6 else f"{len(thin)} {paper.spec.time_step}s"
        doubts.append(f"Fewer than {FEWEST_POSITIVES} {words.units} had a catch in {when}.")
    fixed = {name for row in paper.tables["index_terms"] if row["kind"] == "fixed" for name in row["term"].split(":")}
    for factor, rows in grouped(paper.tables["factor_coverage"], "factor").items():
        cells = sum(
            len(set(column(its, "year"))) * len(set(column(its, "level"))) for its in grouped(rows, "period").values()
        )
        if factor in fixed and (empty := 1 - len(rows) / cells) > MOST_EMPTY_CELLS:
            doubts.append(f"{empty:.0%} of the combinations of year and {words.labels[factor]} were not sampled.")
    if n_flagged := sum(row["status"] != "ok" for row in paper.tables["stratum_values"]):
        doubts.append(f"In {n_flagged} cases a stratum had one {words.unit} or none.")
    fewest = min(column(values, "n_positive"))
    return _judged(
        "Coverage", doubts, f"Every {paper.spec.time_step} sampled has at least {words.counted(fewest)} with a catch."
    )


def _sensitivity(paper: Paper) -> Check:
    # The fit without fields is meant to differ and never warns, so it would pass the check whatever it showed.
    if not (rows := [row for row in paper.tables["index_sensitivities"] if row["alternative"] != WITHOUT_FIELDS]):
        but = " but leaving out the fields" * bool(paper.tables["index_sensitivities"])
        return Check("Sensitivity", "not run", f"No other choices were tried{but}.")
    change = max(row["max_trend_change"] or 0 for row in rows)
    largest = f"The trend moved by at most {max(change, 0.01):.0%} in any {paper.spec.time_step}."
    n_warned = column(rows, "severity").count("warning")
    doubt = f"The trend or the CVs hang on {n_warned} of the {len(rows)} other choices tried. {largest}"
    return _judged(
        "Sensitivity", [doubt] * bool(n_warned), f"No other choice ({len(rows)} tried) raised a warning. {largest}"
    )


def mohns_rho(paper: Paper) -> float | None:
    ends = [
        row["relative_difference"] for row in paper.tables["index_retrospectives"] if row["year"] == row["last_year"]
    ]
    return fmean(known) if (known := [end for end in ends if end is not None]) else None


def _retrospective(paper: Paper) -> Check:
    if (rho := mohns_rho(paper)) is None:
        return Check("Retrospective", "not run", "No years were peeled off.")
    finding = f"Mohn's ρ is {rho:.3f}.".replace("-", "−")
    return _judged(
        "Retrospective", [f"{finding} The last year tends to be revised."] * (abs(rho) > LARGEST_RHO), finding
    )
