"""Make the given indices, and then each combined one whose inputs have changed."""

import pandas as pd

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.cache import Cache, key_of
from catchrate.dbt_side.steps.results import Tables, packed, why_not_fitted
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import FitError, InputError, TooLittleData
from catchrate.findings.finding import Finding
from catchrate.parallel import one_blas_thread
from catchrate.readers.source import Connection
from catchrate.spec.combining import inputs_first
from catchrate.spec.series import Series

USED = ["year", "step", "status", "index_value", "relative_log_se"]
LARGEST_USUAL_CV = 3
LARGEST_CV, LARGEST_LOG_SE = 50, 5
LAST_YEAR = 2200


def fit_all(connection: Connection, specs: str, fits: str, given: str) -> str:
    cache, plan = Cache(connection, "series_fits"), stored_plan(connection, specs)
    for name in filter(plan.series.__contains__, inputs_first(plan.all_specs)):
        spec = plan.series[name].spec
        if spec.given:
            rows = connection.execute(f"from ({given}) where index_id = ? order by year, step", [name]).df()
            _refuse_faulty(name, rows, spec)
            inputs = {name: rows[["year", "step", "value", "cv", "log_se"]]}
        elif command.trial and command.trial.only is None:
            continue
        else:
            inputs = {each: _values_of(connection, each, fits, cache) for each in spec.inputs}
        key = key_of(
            spec.time_step, spec.relative_to, {each: rows.to_json(double_precision=15) for each, rows in inputs.items()}
        )
        if cache.needs(name, key):
            cache.store(key, _fit(inputs, spec))
    return cache.results()


def _values_of(connection: Connection, name: str, fits: str, cache: Cache) -> pd.DataFrame:
    """Or, for an index that has none, one row that says what became of it."""
    rows, wanted = (
        (f"from {cache.table} where key = ?", cache.keys[name])
        if name in cache.keys
        else (f"from ({fits}) where index_id = ?", name)
    )
    values, findings = (
        connection.execute(f"select unnest({table}, max_depth := 2) {rows}", [wanted]).df()
        for table in ("index_values", "findings")
    )
    if len(values):
        return values[USED].sort_values(["year", "step"], ignore_index=True)
    return pd.DataFrame({"fate": ["failed" if (findings.code == "failed").any() else "skipped"]})


def _fit(inputs: dict[str, pd.DataFrame], spec: Series) -> Tables:
    from catchrate.stats.combining.tables import combined_tables, given_tables  # SciPy's statistics are slow to import.

    findings: list[Finding] = []
    try:
        _refuse_if_any_has_no_values(inputs)
        with one_blas_thread():
            if spec.given:
                tables = given_tables(next(iter(inputs.values())), spec)
            else:
                tables, findings = combined_tables(inputs, spec)
    except FitError as error:
        tables, findings = {}, [why_not_fitted(error)]
    columns = {key: [getattr(each, key) for each in findings] for key in ("code", "headline", "detail", "severity")}
    return packed(tables | {"findings": pd.DataFrame(columns, dtype=object)})


def _refuse_if_any_has_no_values(inputs: dict[str, pd.DataFrame]) -> None:
    for fate, error, words in (("failed", FitError, "failed"), ("skipped", TooLittleData, "was skipped")):
        for name in (name for name, rows in inputs.items() if "fate" in rows and rows.fate[0] == fate):
            raise error(f"It cannot be combined, as its input {name} {words}. Mend that index, or take it out of `of`.")


def _refuse_faulty(name: str, rows: pd.DataFrame, spec: Series) -> None:
    where, spread = f"indices.{name}.given", "cv" if spec.given and spec.given.cv else "log_se"
    if not (rows.value > 0).any():
        raise InputError(f"{where}: no row has a value above zero. Check `where` and `value`.")
    faults = {
        "`year` is not a whole year": ~(rows.year % 1 == 0),
        f"`year` is not from 0 to {LAST_YEAR}. Mend it": ~rows.year.between(0, LAST_YEAR),
        f"`step` is not a whole number from 1 to {spec.clock.steps_a_year}": ~rows.step.isin(
            range(1, spec.clock.steps_a_year + 1)
        ),
        "`value` is below zero. If that is a code, list it under `missing`": rows.value < 0,
        f"`{spread}` is blank or not above zero. To assume one: coalesce({spread}, 0.2)": (rows.value > 0)
        & ~(rows[spread] > 0),
        f"that {spec.time_step} has another row too. Keep one series with `where`": rows.duplicated(
            ["year", "step"], keep=False
        ),
        f"`{spread}` looks like a percentage. Divide it by 100": rows[spread].notna()
        & (rows[spread].median() > LARGEST_USUAL_CV),
        f"`{spread}` is too large to be an error. If it is a code, list it under `missing`": (rows.value > 0)
        & (rows[spread] > (LARGEST_LOG_SE if spread == "log_se" else LARGEST_CV)),
    }
    for fault, is_faulty in faults.items():
        for row in rows[is_faulty].itertuples():
            raise InputError(f"{where}: {row.source_file}, row {row.source_row}: {fault}.")
