"""Know the field's standard formats by their columns. Each is described by a file in standards/."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

from catchrate.drafting import factors, taxa
from catchrate.drafting.joins import join_on
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Guess, Key, Lengths, Listing, LongCatch, LookedUp, Shape, Wide
from catchrate.drafting.wide import wide_table

Layout = dict[str, Any]
MOST_BLANK = 0.25
"""A measure that is blank more often than this gives way to the next."""
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")


@cache
def layouts() -> list[Layout]:
    descriptions = sorted(files(__package__).joinpath("standards").iterdir(), key=lambda file: file.name)
    return [layout for file in descriptions for layout in tomllib.loads(file.read_text("utf-8"))["layouts"]]


def standard_shape(tables: list[Table]) -> Shape | None:
    return next(filter(None, (_Reading(layout, tables).shape() for layout in layouts())), None)


class _Rows:
    """One table of a format, in whose terms the format's expressions are written out."""

    def __init__(self, table: Table) -> None:
        self.listing, self.table = Listing(table), table
        self.looked_up: dict[str, Column] = {}

    def column(self, spellings: str) -> Column | None:
        """Every file must have it, under one of its spellings. The others are renamed."""
        wanted = spellings.split("|")
        found = [next((name for name in wanted if name in part.columns), None) for part in self.table.parts]
        if None in found or not (column := self.table.named(str(found[0]))):
            return next((self.looked_up[name] for name in wanted if name in self.looked_up), None)
        self.listing.rename |= {str(name): column.name for name in found if name != column.name}
        return column

    def guess(self, templates: str | list[str] | None) -> Guess | None:
        """The first template whose columns are all here."""
        for template in [templates] if isinstance(templates, str) else templates or ():
            found = {spellings: self.column(spellings) for spellings in _PLACEHOLDER.findall(template)}
            if all(column or spellings.endswith("|null") for spellings, column in found.items()):
                text = template.format_map({key: column.sql if column else "null" for key, column in found.items()})
                return Guess(text, [column for column in found.values() if column], reason="")
        return None

    def expressions(self, templates: dict[str, Any]) -> dict[str, str]:
        return {key: guess.sql for key, template in templates.items() if (guess := self.guess(template))}

    def measure(self, by_unit: dict[str, Any]) -> Guess | None:
        found = [replace(guess, unit=unit) for unit, each in by_unit.items() if (guess := self.guess(each))]
        most = MOST_BLANK * self.table.n_rows
        found.sort(key=lambda guess: bool(guess.columns) and guess.columns[0].n_missing > most)
        return replace(found[0], others=found[1:]) if found else None


class _Reading:
    def __init__(self, layout: Layout, tables: list[Table]) -> None:
        self.layout, self.tables = layout, tables
        self.used: dict[tuple[Table, ...], Table] = {}

    def rows(self, role: Layout | None) -> _Rows | None:
        alike = tuple(table for table in self.tables if role and _is_known_by(table, role))
        if role is self.layout["units"] and "known_by" in (catch := self.layout["catch"]):
            # A catch table may repeat its hauls' columns, and then gives way to the hauls' own table.
            alike = tuple(table for table in alike if not _is_known_by(table, catch)) or alike
        if not alike or role is None:
            return None
        if alike not in self.used:
            parts = [part for table in alike for part in table.parts if re.search(role.get("file", ""), part.name)]
            is_whole = parts == alike[0].parts
            self.used[alike] = alike[0] if is_whole else Table(alike[0].connection, parts)
        rows = _Rows(self.used[alike])
        for name, lookup in role.get("lookups", {}).items():
            self._look_up(rows, name, lookup)
        rows.listing.where = guess.sql if (guess := rows.guess(role.get("where"))) else None
        return rows

    def _look_up(self, rows: _Rows, name: str, lookup: Layout) -> None:
        if (other := self.rows(lookup)) is None:
            return
        shared = [rows.column(each) for each in lookup.get("match") or self.layout["key"] if other.column(each)]
        taken = {new: column for new, each in lookup["take"].items() if (column := other.column(each))}
        if taken and any(shared):
            match = [column.name for column in shared if column]
            rows.listing.lookups[name] = LookedUp(other.listing, match, {new: c.name for new, c in taken.items()})
            rows.looked_up |= {new: replace(column, name=new) for new, column in taken.items()}

    def shape(self) -> Shape | None:
        layout, units = self.layout, self.rows(self.layout["units"])
        catch = self.rows(layout["catch"]) if "known_by" in layout["catch"] else units
        if units is None or catch is None:
            return None
        shape = Shape(layout["name"], units.listing, None, None, is_standard=True)
        key = [spellings for spellings in layout["key"] if units.column(spellings) and catch.column(spellings)]
        shape.pairs = list(_pairs(units, catch, key))
        shape.catch = self._catch(catch)
        shape.year, shape.effort = units.guess(layout["year"]), self._effort(units, catch)
        if not (shape.pairs and shape.catch):
            return None
        shape.key = self._key(shape, catch)
        shape.settings = units.expressions(layout.get("settings", {}))
        shape.position = position if len(position := units.expressions(layout.get("position", {}))) > 1 else {}
        shape.filters = units.expressions(layout.get("filters", {}))
        shape.blanks_are_zeros = layout["catch"].get("blanks_are_zeros")
        shape.lengths = self._lengths(units, key)
        offered = (units.column(spellings) for spellings in layout.get("factors", ()))
        shape.factors = factors.named_factors(shape, [c for c in offered if c and c in units.table.columns])
        shape.doubts = [*self._doubts(units, "units"), *self._doubts(catch, "catch")]
        shape.unused = [table for table in self.tables if not any(table in alike for alike in self.used)]
        return shape

    def _catch(self, rows: _Rows) -> LongCatch | Wide | Guess | None:
        role = self.layout["catch"]
        if "wide" in role:
            named = {m[1]: c for c in rows.table.columns if c.is_quantity and (m := re.fullmatch(role["wide"], c.name))}
            return wide_table(rows.table, named, role.get("pattern")) if named else None
        amount, species = rows.measure(role["amount"]), rows.guess(role.get("species"))
        if species is None or amount is None:
            return None if "species" in role else amount
        listing = rows.listing if "known_by" in role else replace(rows.listing, lookups={})
        return LongCatch(listing, species, amount, taxa.commonest_species(rows.table, species.sql, amount))

    def _effort(self, units: _Rows, catch: _Rows) -> Guess | None:
        if summary := catch.measure(self.layout["catch"].get("effort", {})):
            return replace(summary, sql="unit_effort", of_the_catch=summary.sql, others=[])
        return units.measure(self.layout.get("effort", {}))

    def _key(self, shape: Shape, catch: _Rows) -> Key:
        columns = [ours for ours, _ in shape.pairs]
        if catch.table is shape.units:
            shape.pairs = []
            return Key(columns, shape.units.n_groups(columns), is_split=self.layout["units"].get("is_split", False))
        catch.listing.rename |= {theirs.name: ours.name for ours, theirs in shape.pairs if ours.name != theirs.name}
        join = join_on(shape.units, catch.table, shape.pairs)
        return Key(columns, shape.units.n_rows - join.n_repeated, " ".join(join.doubts) or None)

    def _lengths(self, units: _Rows, key: list[str]) -> Lengths | None:
        role = self.layout.get("lengths", {})
        if (rows := self.rows(role)) is None or len(pairs := list(_pairs(units, rows, key))) < len(key):
            return None
        rows.listing.rename |= {theirs.name: ours.name for ours, theirs in pairs if ours.name != theirs.name}
        keys = rows.expressions(role["keys"])
        columns = [c for each in role["keys"].values() if (guess := rows.guess(each)) for c in guess.columns]
        n_strays = join_on(units.table, rows.table, pairs).n_unmatched
        doubt = f"{n_strays:,} rows of the lengths match no unit. Is a file missing?" if n_strays else None
        return Lengths(rows.listing, keys, columns, doubt) if "length" in keys else None

    def _doubts(self, rows: _Rows, role: str) -> Iterator[str]:
        for doubt in self.layout[role].get("doubts", ()):
            if (test := rows.guess(doubt["when"])) and rows.table.one(test.sql)[0]:
                yield doubt["says"]


def _is_known_by(table: Table, role: Layout) -> bool:
    parts = [part for part in table.parts if re.search(role.get("file", ""), part.name)]
    has = [any(name in part.columns for name in each.split("|")) for part in parts for each in role["known_by"]]
    return bool(parts) and all(has)


def _pairs(units: _Rows, other: _Rows, key: list[str]) -> Iterator[tuple[Column, Column]]:
    for spellings in key:
        if (ours := units.column(spellings)) and (theirs := other.column(spellings)):
            yield ours, theirs
