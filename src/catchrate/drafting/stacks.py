"""Stack the tables that are one table, though their columns changed over the years."""

from collections.abc import Iterator

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, Part, Table, ranked, same_unit
from catchrate.drafting.tables import open_parts


def stacked(tables: list[Table]) -> list[Table]:
    """The largest of a stack gives the names."""
    stacks: list[list[Table]] = []
    for table in sorted(tables, key=lambda table: -table.n_rows):
        fitting = (each for each in stacks if _are_alike(each[0], table) and _are_apart(each[0], table))
        if stack := next(fitting, None):
            stack.append(table)
        else:
            stacks.append([table])
    stacks.sort(key=lambda stack: tables.index(stack[0]))
    return [_as_one(stack) if stack[1:] else stack[0] for stack in stacks]


def _roles(table: Table) -> list[Column | None]:
    amount = guesses.amount_of(table)
    found = (
        guesses.species_columns(table),
        amount.columns if amount else [],
        guesses.effort_columns(table),
        ranked(table.columns, [names.BODY_LENGTH]),
        ranked(table.columns, [names.HAUL, names.TRIP]),
    )
    return [columns[0] if columns else None for columns in found]


def _are_alike(first: Table, second: Table) -> bool:
    ours, theirs = ({c.name for c in table.columns if not c.is_like(names.WHEN)} for table in (first, second))
    return (
        first.parts[0].record_type == second.parts[0].record_type
        and list(map(bool, _roles(first))) == list(map(bool, _roles(second)))
        and len(ours & theirs) >= max(1, min(len(ours), len(theirs)) / 2)
    )


def _are_apart(first: Table, second: Table) -> bool:
    """They hold other years or other units. A table that adds to another's records holds the same ones."""
    for ours, theirs in ([guesses.year_column(t) for t in (first, second)], [_roles(t)[-1] for t in (first, second)]):
        if ours and theirs:
            query = f"""select count(*) from {second.relation} c
                semi join {first.relation} u on {same_unit([(ours, theirs)])}"""
            if first.connection.execute(query).fetchall()[0][0] <= guesses.FEW * second.n_rows:
                return True
    return False


def _as_one(stack: list[Table]) -> Table:
    parts = [part for table in stack for part in _named_as(stack[0], table)]
    return Table(stack[0].connection, sorted(parts, key=lambda part: str(part.entry.path)))


def _named_as(first: Table, table: Table) -> Iterator[Part]:
    ours, theirs = ({name for part in each.parts for name in part.columns} for each in (first, table))
    pairs = zip(_roles(table), _roles(first), strict=True)
    rename = {
        old.name: new.name for old, new in pairs if old and new and old.name not in ours and new.name not in theirs
    }
    for part in table.parts:
        yield (
            open_parts(part.entry.model_copy(update={"rename": rename}))[0] if rename and not part.record_type else part
        )
