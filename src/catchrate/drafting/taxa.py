"""Which columns name the species, and which species is the likeliest to be wanted."""

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Guess, LongCatch
from catchrate.errors import listed
from catchrate.readers.columns.headers import snake_case
from catchrate.sql import identifier, literal


def taxon_of(table: Table, found: list[Column]) -> Guess:
    """An epithet or a code that needs a second column to be unique, such as its genus, is joined to that."""
    guess = Guess.first_of(found)
    first = found[0]
    for other in table.columns:
        if other is not first and other.is_like(names.TAXON_PREFIX):
            [n_repeating] = table.one(f"count(*) filter (contains({first.sql}::varchar, {other.sql}::varchar))")
            is_genus = other.is_like(".*genus.*") and n_repeating < table.n_rows / 2
            if is_genus or (not other.is_like(".*genus.*") and other.n_distinct > 1 and first.type == "BIGINT"):
                doubt = (
                    None if is_genus else f"{other.name} shows several systems of codes. List a species' every code."
                )
                return Guess(f"concat_ws(' ', {other.sql}, {first.sql})", [other, first], guess.others, doubt)
    return guess


def commonest_species(table: Table, species: str, amount: Guess | None) -> list[str]:
    """By the number of rows with a catch, but totals, empty hooks and the like come last."""
    value = f"trim(({species})::varchar)"
    query = f"select min({value}) from {table.relation} where {value} != '' group by lower({value}) order by "
    rows = table.connection.execute(f"{query} count(*) filter (({amount.sql if amount else 1}) > 0) desc, 1")
    return sorted((name for (name,) in rows.fetchall()), key=is_no_species)


def is_no_species(name: str) -> bool:
    return names.is_like(snake_case(name), names.NO_ONE_SPECIES)


def are_species(values: list[str]) -> bool:
    return sum(names.is_like(snake_case(value), *names.SPECIES_NAME) for value in values) > len(values) / 2


def about_other_names(catch: LongCatch, name: str) -> str | None:
    """A species that was renamed, or spelt two ways, keeps its code or its other name."""
    table, value = catch.table, f"lower(trim(({catch.species.sql})::varchar))"
    for other in guesses.species_columns(table):
        if other in catch.species.columns or other.n_distinct < len(catch.names) / 2:
            continue
        code = identifier(other.name)
        query = f"""select distinct {value} from {table.relation} where {value} != lower({literal(name)})
            and {code} in (select {code} from {table.relation} where {value} = lower({literal(name)})) order by 1"""
        if twins := [twin for (twin,) in table.connection.execute(query).fetchall()]:
            return f"{name} shares its {other.name} with {listed(twins)}. If they are one species, list them all."
    return None
