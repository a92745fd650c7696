"""Put a draft's questions to the person at the terminal."""

from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from catchrate.drafting import Question

LEAVE_OPEN = "?"


def ask(question: "Question") -> int | str | None:
    typer.echo(f"\n{question.text}")
    if question.doubt:
        typer.echo(f"  Unsure: {question.doubt}")
    width = max((len(name) for name, _ in question.choices), default=0)
    for number, (name, values) in enumerate(question.choices, 1):
        typer.echo(f"  {number}  {name:{width}}  {values}".rstrip())
    names = [name for name, _ in question.choices]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    prompt = ", ".join(filter(None, ("A number", question.other, f"or {LEAVE_OPEN} to leave it open")))
    while True:
        answer = typer.prompt(prompt, "1" if question.has_default and names else LEAVE_OPEN).strip()
        if answer in numbers:
            return numbers.index(answer)
        if answer == LEAVE_OPEN:
            return None
        if question.other:
            return str(answer)
