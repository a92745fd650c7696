"""The result tables of a given index, and of a combined one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catchrate.errors import TooLittleData
from catchrate.findings.finding import WHOLE_SERIES, Finding
from catchrate.spec.series import Series
from catchrate.stats.combining import doubts
from catchrate.stats.combining.conn import combine
from catchrate.stats.design.frame import Array
from catchrate.stats.index.lognormal import limits_from_log_se, log_se
from catchrate.stats.index.time_steps import in_years_and_steps
from catchrate.stats.index.trends import trend_table

Tables = dict[str, pd.DataFrame]
LIMIT_MULTIPLIER = 2.0
"""That of a fitted index by default."""


def given_tables(rows: pd.DataFrame, spec: Series) -> Tables:
    """`rows` have a year, a step, a value, and a cv or a log_se."""
    index = rows.value.to_numpy(float)
    spread = np.where(index > 0, rows.log_se.fillna(pd.Series(log_se(rows.cv.to_numpy(float)), rows.index)), np.nan)
    cv = np.where(rows.cv.notna() & (index > 0), rows.cv, np.sqrt(np.expm1(spread**2)))
    times = spec.clock.code(rows.year.to_numpy(int), rows.step.to_numpy(int))
    limits = limits_from_log_se(index, spread, LIMIT_MULTIPLIER)
    return _tables(times, index, cv, spread, np.array(limits), np.eye(len(index)), spec)


def combined_tables(inputs: Mapping[str, pd.DataFrame], spec: Series) -> tuple[Tables, list[Finding]]:
    """`inputs` are their index_values."""
    rows = pd.concat(inputs, names=["input"]).reset_index().query("status != 'not_sampled'")
    rows = rows.assign(time=spec.clock.code(rows.year, rows.step))
    used = rows.query("index_value > 0")
    values, log_ses = (
        used.pivot(index="input", columns="time", values=name).reindex(list(inputs)).astype(float)
        for name in ("index_value", "relative_log_se")
    )
    if len(short := values.index[values.count(axis=1) < 2]):
        raise TooLittleData(
            f"It cannot be combined, as {short[0]} has under two values above zero. Take it out of `of`."
        )
    result, times = combine(values.to_numpy(), log_ses.to_numpy()), values.columns.to_numpy()
    scale = np.sqrt(result.log_covariance.diagonal())
    correlation = result.log_covariance / np.outer(scale, scale)
    tables = _tables(times, result.index, result.cv, log_se(result.cv), result.limits, correlation, spec)
    scaled = values.div(values.mean(axis=1), axis=0).mul(result.scales, axis=0)
    parts = {"scaled_value": scaled, "log_se": log_ses, "weight": pd.DataFrame(result.weights, *values.axes)}
    series = pd.DataFrame({name: part.stack() for name, part in parts.items()}).dropna()
    series = series.rename_axis(["input_index_id", "year"]).reset_index()
    tables["combined_series"] = in_years_and_steps("combined_series", series, times, spec.clock)
    tables["combined_inputs"] = pd.DataFrame(
        result.process_sds, columns=["process_sd", "process_sd_lower", "process_sd_upper"]
    ).assign(
        input_index_id=list(inputs),
        n_values=values.count(axis=1).to_numpy(),
        mean_log_se=log_ses.mean(axis=1).to_numpy(),
        weight=result.weights.mean(axis=1),
    )
    return tables, list(doubts.findings(values, rows.query("index_value == 0"), result.n_effective, spec.clock))


def _tables(
    times: Array, index: Array, cv: Array, spread: Array, limits: Array, correlation: Array, spec: Series
) -> Tables:
    divisor = index.mean() if spec.relative_to == "mean" else index.max()
    values = pd.DataFrame({"year": times, "status": np.where(index > 0, "ok", "no_positives"), "index_value": index})
    values = values.assign(
        se=cv * index, cv=cv, log_se=spread, relative_log_se=spread, lower=limits[0], upper=limits[1]
    )
    values = values.assign(
        relative_index=index / divisor, relative_lower=limits[0] / divisor, relative_upper=limits[1] / divisor
    )
    first, second = np.nonzero(np.outer(index > 0, index > 0))
    covariance = (correlation * np.outer(spread, spread))[first, second]
    covariances = pd.DataFrame({"year": times[first], "other_year": times[second], "covariance": covariance})
    tables = {
        "index_values": values,
        "index_covariance": covariances.assign(correlation=correlation[first, second], relative_covariance=covariance),
        "index_trends": trend_table(values, spec.clock),
    }
    return {
        name: in_years_and_steps(name, table.assign(period=WHOLE_SERIES), times, spec.clock)
        for name, table in tables.items()
    }
