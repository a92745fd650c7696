"""`catchrate init`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from catchrate.cli.schema import SCHEMA_FILE, schema_text
from catchrate.errors import CatchrateError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study folder to make.")],
    more_files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="More files, after --from FILE.")
    ] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="FILE",
            help="Draft a spec from these files, such as sets and catch, instead of copying the examples.",
        ),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Ask nothing: take each first guess, and mark the doubts in the spec.")
    ] = False,
) -> None:
    """Make a study folder in which `dbt build` works at once."""
    from catchrate.cli.study_folder import create_study

    if folder.is_file() or (more_files and not files):
        raise CatchrateError("Name the new folder first, then the files: catchrate init DIR --from FILE [FILE ...]")
    if files:
        _draft(folder, [*files, *(more_files or [])], may_ask=not yes and _is_in_a_terminal())
    else:
        create_study(folder, with_examples=True)
        typer.echo(f"Made {folder}, with five example studies on simulated records. Next:")
    (folder / SCHEMA_FILE).write_text(schema_text(), encoding="utf-8")
    typer.echo(f"  cd {folder}\n  catchrate check\n  dbt build")


def _is_in_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _draft(folder: Path, files: list[Path], may_ask: bool) -> None:
    from catchrate.cli.asking import ask
    from catchrate.cli.study_folder import create_study
    from catchrate.drafting import TO_FILL_IN, draft_spec
    from catchrate.text_files import file_name

    draft = draft_spec(files, folder / "indices", ask if may_ask else None)
    create_study(folder, with_examples=False)
    spec = folder / "indices" / f"{file_name(draft.name)}.yml"
    spec.write_text(draft.text, encoding="utf-8")
    typer.echo(f"Drafted {spec}: {draft.shape}.")
    for doubt in draft.doubts:
        typer.echo(f"  Unsure: {doubt}")
    tasks = ["Check its guesses", *["settle and delete each Unsure"] * bool(draft.doubts)]
    typer.echo(f"{', '.join(tasks + [f'replace each {TO_FILL_IN}'] * (TO_FILL_IN in draft.text))}, then:")
