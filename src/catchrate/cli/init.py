"""`catchrate init`."""

import sys
from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

from catchrate.cli.schema import SCHEMA_FILE, schema_text
from catchrate.errors import CatchrateError, InputError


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
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The files' encoding, such as cp1250, where it is not found or is wrong."),
    ] = None,
) -> None:
    """Make a study folder in which `dbt build` works at once."""
    from catchrate.cli.study_folder import create_study

    if folder.is_file() or (more_files and not files):
        raise CatchrateError("Name the new folder first, then the files: catchrate init DIR --from FILE [FILE ...]")
    if encoding:
        _check_encoding(encoding, bool(files))
    if files:
        _draft(folder, [*files, *(more_files or [])], encoding, may_ask=not yes and _is_in_a_terminal())
    else:
        create_study(folder, with_examples=True)
        typer.echo(f"Made {folder}, with five example studies on simulated records. Next:")
    (folder / SCHEMA_FILE).write_text(schema_text(), encoding="utf-8")
    typer.echo(f"  cd {folder}\n  catchrate check\n  dbt build")


def _is_in_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _check_encoding(encoding: str, has_files: bool) -> None:
    if not has_files:
        raise CatchrateError("--encoding is that of the files after --from, and none was given.")
    try:
        "a".encode(encoding)
    except LookupError:
        raise CatchrateError(f"--encoding: '{encoding}' is not known. Give one such as cp1252 or shift_jis.") from None


def _draft(folder: Path, files: list[Path], encoding: str | None, may_ask: bool) -> None:
    from catchrate.cli.asking import ask
    from catchrate.cli.study_folder import create_study
    from catchrate.drafting import TO_FILL_IN, draft_spec
    from catchrate.text_files import file_name

    try:
        draft = draft_spec(files, folder / "indices", ask if may_ask else None, encoding)
    except InputError as error:
        raise InputError(_for_the_command(str(error))) from None
    create_study(folder, with_examples=False)
    spec = folder / "indices" / f"{file_name(draft.name)}.yml"
    spec.write_text(draft.text, encoding="utf-8")
    typer.echo(f"Drafted {spec}: {draft.shape}.")
    for fault in draft.faults:
        typer.echo(f"  Not read: {_for_the_command(fault)}")
    for doubt in draft.doubts:
        typer.echo(f"  Unsure: {doubt}")
    tasks = ["Check its guesses"]
    if draft.doubts:
        tasks.append("settle and delete each Unsure")
    if TO_FILL_IN in draft.text:
        tasks.append(f"replace each {TO_FILL_IN}")
    else:
        spec.write_text(draft.with_note(_rehearse(folder)), encoding="utf-8")
    typer.echo(f"{', '.join(tasks)}, then:")


def _for_the_command(fault: str) -> str:
    """The readers speak of a spec's key, and there is no spec yet."""
    return f"{fault} Here that is --encoding." if "`encoding" in fault else fault


def _rehearse(folder: Path) -> list[str]:
    """Prints the outcome, and returns it for the spec. A refusal may quote the records, so it is only printed."""
    from catchrate.drafting.rehearsal import rehearse

    try:
        shares = rehearse(folder)
    except CatchrateError as error:
        typer.echo(f"It does not yet pass `catchrate check`:\n{indent(str(error), '  ')}")
        return ["As drafted it does not pass `catchrate check`, which says what to mend."]
    typer.echo("\n".join(shares))
    return ["As drafted:", *(f"  {line}" for line in shares)]
