"""Write one page, with a file for each of its figures and tables."""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from catchrate import __version__
from catchrate.findings.console import label
from catchrate.findings.finding import counted
from catchrate.report.blocks import Figure, Table, number
from catchrate.report.outline import Numbered, with_numbers
from catchrate.text_files import file_name, write_csv

# The page folds away a table with more rows.
LONG_TABLE = 25


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("catchrate.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "file_name": file_name, "counted": counted, "label": label}
    environment.globals["version"] = __version__
    return environment


def file_stem(block: Figure | Table, is_simulated: bool) -> str:
    return "simulated_" * is_simulated + file_name(block.name)


def write_page(
    folder: Path, template: str, sections: Mapping[str, Iterable[Figure | Table]], is_simulated: bool, **context: Any
) -> None:
    counts, written, numbered = {"Figure": 0, "Table": 0}, {}, {}
    for title, blocks in sections.items():
        entries = []
        for block in filter(lambda block: block.rows, blocks):
            kind, stem = type(block).__name__, file_stem(block, is_simulated)
            counts[kind] += 1
            write_csv(folder / f"{stem}.csv", list(block.rows[0]), (list(row.values()) for row in block.rows))
            if isinstance(block, Figure):
                (folder / f"{stem}.svg").write_text(
                    block.chart.svg(is_simulated or block.is_simulated), encoding="utf-8"
                )
            numbered[block.name] = Numbered(kind, counts[kind], block)
            is_long = isinstance(block, Table) and len(block.rows) > LONG_TABLE and block.name != "index_values"
            entries.append((numbered[block.name], stem, isinstance(block, Table) and (is_long or block.is_detail)))
        if entries:
            written[title] = entries
    context["runs_of"] = partial(with_numbers, numbered=numbered)
    page = templates().get_template(template).render(sections=written, is_simulated=is_simulated, **context)
    (folder / "index.html").write_text(page, encoding="utf-8")
