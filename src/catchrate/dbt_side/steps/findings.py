"""Gather each index's findings from the readers, the suites, the SQL and the fits, and settle them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict

import pyarrow as pa

from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import listed
from catchrate.findings.finding import Finding, counted, warning_if
from catchrate.findings.settling import in_one_line, settled
from catchrate.planning.planned_dataset import InputFile
from catchrate.planning.planned_index import IndexPlan
from catchrate.readers.source import Connection
from catchrate.report.marts import Row
from catchrate.report.words import Words
from catchrate.spec.combining import inputs_first

_TEXTS = "index_id code severity outcome headline detail remedy reason submodel period message"
SCHEMA = pa.schema(
    [(name, pa.string()) for name in _TEXTS.split()]
    + [("max_trend_change", pa.float64()), ("cv_ratio", pa.float64())]
    + [("unit_id", pa.int32()), ("finding_order", pa.int32())]
)


def settle_all(connection: Connection, specs: str, found: str, checks: dict[str, str]) -> pa.Table:
    plan, by_index, rows = stored_plan(connection, specs), defaultdict(list), []
    for row in connection.sql(f"from ({found}) order by all").to_arrow_table().to_pylist():
        by_index[row.pop("index_id")].append(Finding(**{key: value for key, value in row.items() if value is not None}))
    queries = (f"from ({query}) where not is_passed" for query in checks.values())
    failed = [row for query in queries for row in connection.sql(query).to_arrow_table().to_pylist()]
    warnings: dict[str, list[Finding]] = {}
    for index_id in inputs_first(plan.all_specs):
        if series := plan.series.get(index_id):
            own = [*series.findings, *_of_notes(series.files), *_of_inputs(series.spec.inputs, warnings)]
            own += _of_checks(failed, index_id, None)
            words = Words("unit", {})
        else:
            index = plan.indices[index_id]
            dataset = plan.datasets[index.dataset]
            files = [*dataset.files, *(index.spatial.files if index.spatial else ())]
            own = [*dataset.findings, *_of_notes(files), *index.findings, *_of_checks(failed, index_id, index)]
            words = Words.of(dataset.unit_name, plan.specs[index_id])
        findings = settled([*own, *by_index[index_id]], plan.all_specs[index_id].accept)
        warnings[index_id] = [each for each in findings if each.is_warning and each.code not in ("failed", "skipped")]
        for order, finding in enumerate(findings, 1):
            shown = in_one_line(finding, words.message)
            rows.append(asdict(shown) | {"index_id": index_id, "message": finding.message, "finding_order": order})
    return pa.Table.from_pylist(rows, SCHEMA)


def _of_inputs(inputs: list[str], warnings: dict[str, list[Finding]]) -> Iterator[Finding]:
    for name in filter(warnings.__getitem__, inputs):
        codes = listed(dict.fromkeys(each.code for each in warnings[name]), 3)
        yield Finding("input_warning", f"Its input {name} has a warning: {codes}", f"{warnings[name][0].headline}.")


def _of_notes(files: list[InputFile]) -> Iterator[Finding]:
    for file in files:
        if file.notes:
            yield Finding("file_note", f"File {file.file.rpartition('/')[2]} was read with a remark", file.notes)


def _of_checks(failed: list[Row], index_id: str, index: IndexPlan | None) -> Iterator[Finding]:
    own = (f"indices.{index_id}.", *([f"datasets.{index.dataset}."] if index else ()))
    for check in failed:
        if check["table_name"] != "index_values" and (check["table_name"] == "given") != (index is None):
            continue
        if not check["places"] or any(f"{place}.".startswith(own) for place in check["places"]):
            rows = f" on {counted(check['n_offending'], 'row')}" * bool(check["n_offending"])
            uses = {"lengths": index.life_stages or index.composition, "ages": index.composition} if index else {}
            is_used = uses.get(check["table_name"], True)
            yield Finding(
                "data_check",
                f"The check `{check['check_name']}` failed{rows}",
                check["message"] + f" The rows are in {check['rows_file']}." * bool(check["rows_file"]),
                severity=warning_if(check["severity"] == "warning" and is_used),
            )
