"""`catchrate simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from catchrate.errors import CatchrateError


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path("examples"),
    seed: Annotated[
        int | None, typer.Option(min=0, help="Another seed gives other records.", show_default="the examples' own")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write simulated records for the example studies, with their true abundance."""
    from catchrate.simulate import DEFAULT_SEED, simulate_examples, write_examples

    files = simulate_examples(folder, DEFAULT_SEED if seed is None else seed)
    if not force and (taken := [path for path in files if path.exists()]):
        raise CatchrateError(f"{taken[0]} already exists. Choose another folder, or add --force to replace it.")
    write_examples(files)
    typer.echo(f"Wrote {len(files)} files of simulated records to {folder}.")
