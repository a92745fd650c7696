"""A fitted index as a notebook shows it."""

from base64 import b64encode
from dataclasses import asdict

from catchrate.report.blocks import Table, time_headings
from catchrate.report.marts import with_times
from catchrate.report.pages import templates
from catchrate.report.sections.results import index_chart
from catchrate.spec.model import ModelSpec
from catchrate.stats.standardize import IndexResult

_HEADINGS = {
    "n_units": "Units", "n_positive": "Positive", "nominal_cpue": "Nominal CPUE", "index_value": "Index", "cv": "CV",
    "lower": "Lower", "upper": "Upper", "relative_index": "Relative index",
}  # fmt: skip


def as_html(result: IndexResult, spec: ModelSpec) -> str:
    values = result.values.astype(object).where(result.values.notna(), None).to_dict("records")
    rows = with_times(values, spec.clock.steps_a_year)
    fits = result.tables["model_fits"].to_dict("records") if "model_fits" in result.tables else []
    return (
        templates()
        .get_template("notebook.html")
        .render(
            figure=b64encode(index_chart(rows, spec).svg(is_simulated=False).encode()).decode(),
            values=Table("index_values", "", rows, time_headings(spec.time_step) | _HEADINGS),
            fits=fits,
            findings=[asdict(each) for each in result.notes if each.is_warning or each.outcome == "corrected"],
        )
    )
