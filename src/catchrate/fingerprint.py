"""Checksums that decide whether a stored result is still current."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

LIBRARIES = (
    "catchrate",
    "dbt-core",
    "dbt-duckdb",
    "duckdb",
    "numpy",
    "scipy",
    "pandas",
    "statsmodels",
    "great-expectations",
)


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def fingerprint(*parts: Any) -> str:
    """Of some inputs and of the code that works on them, so that an upgrade never serves an old result."""
    return checksum(_code_checksum(), *parts)


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


@cache
def _code_checksum() -> str:
    sources = sorted(
        path for path in Path(__file__).parent.rglob("*.*") if path.suffix in (".py", ".html", ".css", ".tsv", ".toml")
    )
    return checksum(library_versions(), [file_checksum(path) for path in sources])
