"""Quoting, so that users' text stays text in SQL."""

import glob
from pathlib import Path


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def file_literal(path: Path) -> str:
    """For DuckDB's readers, which would take * ? and [ in a name as a pattern."""
    return literal(glob.escape(path.as_posix()))
