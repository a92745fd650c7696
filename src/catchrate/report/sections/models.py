"""How the terms were chosen, and the final models."""

from catchrate.report.blocks import Blocks, Paper, Table

_TESTS = {
    "term": "Term",
    "numerator_df": "Num df",
    "denominator_df": "Den df",
    "chi_square": "χ²",
    "f_value": "F",
    "p_chi_square": "Pr > χ²",
    "p_f": "Pr > F",
}
_DEVIANCE = {
    "step": "Step", "term": "Term", "df": "df", "deviance": "Deviance", "deviance_per_df": "Deviance/df",
    "percent_diff": "%DIFF", "delta_percent": "DELTA%", "chi_square": "χ²", "p_value": "Pr > χ²", "outcome": "Outcome",
}  # fmt: skip
_MIXED = {
    "added": "Model", "likelihood": "Likelihood", "minus_two_log_likelihood": "−2 log L", "aic": "AIC", "bic": "BIC",
    "likelihood_ratio": "Ratio test", "p_value": "p",
}  # fmt: skip


def blocks(paper: Paper) -> Blocks:
    period = {"period": "Period"} if paper.spec.periods else {}
    terms = dict.fromkeys(("term", "model", "added"), paper.words.terms)
    shown = terms | {"distribution": _in_words, "likelihood": _in_words}
    headings = period | {
        "distribution": "Distribution", "model": "Terms", "method": "Method",
        "n_observations": "Observations", "scale": "Scale",
    }  # fmt: skip
    fits = paper.tables["model_fits"]
    headings |= {name: name.capitalize() for name in ("theta", "power", "q") if any(fit[name] for fit in fits)}
    rows = [fit | {"method": _in_words(fit["method"]) + ", Firth" * fit["is_bias_reduced"]} for fit in fits]
    yield Table("model_fits", "The final models.", rows, headings | {"is_converged": "Converged"}, shown=shown)
    random = [term for term in paper.tables["index_terms"] if term["kind"] == "random"]
    headings = period | {"submodel": "Submodel", "term": "Term", "n_levels": "Levels", "variance": "Variance"}
    yield Table("variances", "Variances of the random terms, on the link scale.", random, headings, shown=shown)

    for name, words, rows in paper.by_model("deviance_steps"):
        caption = (
            f"The terms that forward selection added to the {words}. %DIFF is the fall in deviance per df as a "
            "percentage of the null model's, and DELTA% is each term's part of it."
        )
        added = [row for row in rows if row["outcome"] == "added" or row["step"] == 0]
        headings = {key: heading for key, heading in _DEVIANCE.items() if key != "outcome"}
        yield Table(f"selected_{name}", caption, added, headings, shown=shown)
        caption = f"Every candidate for the {words}. Each step tries its terms on top of those in bold above it."
        yield Table(f"deviance_{name}", caption, rows, _DEVIANCE, ("outcome", "added"), "step", True, shown)
    for name, words, rows in paper.by_model("backward_runs"):
        caption = f"Backward selection for the {words}. The term in bold is dropped after its run."
        yield Table(
            f"backward_{name}",
            caption,
            rows,
            {"run": "Run", "aic": "AIC"} | _TESTS,
            ("is_dropped", True),
            "run",
            shown=shown,
        )
    for name, words, rows in paper.by_model("mixed_model_comparisons"):
        base = rows[0]["model"]
        rows = [row | {"added": f"base{row['model'].removeprefix(base)}"} for row in rows]
        deciding = _in_words(next(row["likelihood"] for row in rows if row["is_deciding"]))
        caption = f"Random year interactions for the {words}, added to the base of {paper.words.terms(base)}. "
        caption += f"The {deciding} rows decide; the final model is in bold."
        yield Table(
            f"mixed_{name}",
            caption,
            sorted(rows, key=lambda row: not row["is_deciding"]),
            _MIXED,
            ("is_chosen", True),
            "likelihood",
            shown=shown,
        )
    for name, words, rows in paper.by_model("type3_tests"):
        yield Table(f"type3_{name}", f"Type 3 tests of the final {words}.", rows, _TESTS, shown=shown)


def _in_words(method: str) -> str:
    return {"reml": "REML", "ml": "ML", "laplace": "Laplace", "tweedie": "Tweedie"}.get(
        method, method.replace("_", " ")
    )
