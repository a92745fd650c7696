"""`catchrate schema`."""

import json

import typer

SCHEMA_FILE = "spec.schema.json"


def schema() -> None:
    """Print the JSON Schema of a spec file, with which editors complete keys."""
    typer.echo(schema_text(), nl=False)


def schema_text() -> str:
    from catchrate.spec.index import SpecFile

    return json.dumps(SpecFile.model_json_schema() | {"patternProperties": {"^x-": {}}}, indent=1) + "\n"
