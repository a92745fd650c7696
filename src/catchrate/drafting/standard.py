"""Know the field's standard formats by their columns. Each is described by a file in standards/."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Any

from catchrate.drafting import factors, taxa
from catchrate.drafting.joins import join_on
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Animals, Guess, Key, Listing, LongCatch, LookedUp, Pair, Shape, Wide
from catchrate.drafting.wide import wide_table
from catchrate.errors import listed
from catchrate.sql import literal

Layout = dict[str, Any]
MOST_BLANK = 0.25
"""A measure that is blank more often than this gives way to the next."""
_FAMILY = re.compile(r"\{(\*\w+)\}")
"""{*_no} stands for all such columns, as a list."""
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
            template = _FAMILY.sub(lambda match: self._family(match[1]), template)
            found = {spellings: self.column(spellings) for spellings in _PLACEHOLDER.findall(template)}
            if all(column or spellings.endswith("|null") for spellings, column in found.items()):
                text = template.format_map({key: column.sql if column else "null" for key, column in found.items()})
                return Guess(text, [column for column in found.values() if column], reason="")
        return None

    def _family(self, pattern: str) -> str:
        found = [f"{{{column.name}}}" for column in self.table.columns if fnmatchcase(column.name, pattern)]
        return ", ".join(found) or "null"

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
        pairs = list(_pairs(other, rows, lookup.get("match") or [*self.layout["key"], *lookup.get("and", ())]))
        taken = {new: column for new, each in lookup["take"].items() if (column := other.column(each))}
        if taken and pairs:
            match = {theirs.name: ours.sql for theirs, ours in pairs}
            rows.listing.lookups[name] = LookedUp(other.listing, match, {new: c.name for new, c in taken.items()})
            for new, column in taken.items():
                rows.looked_up[new] = rows.table.look_up(new, other.table, column, pairs, other.listing.where)

    def shape(self) -> Shape | None:
        layout, units = self.layout, self.rows(self.layout["units"])
        catch = self.rows(layout["catch"]) if "known_by" in layout["catch"] else units
        if units is None or catch is None:
            return None
        shape = Shape(layout["name"], units.listing, None, None, is_standard=True)
        key = [spellings for spellings in layout["key"] if units.column(spellings) and catch.column(spellings)]
        shape.pairs = list(_pairs(units, catch, key))
        shape.pairs += self._nets(units, catch, shape.pairs)
        shape.catch = self._catch(catch)
        shape.year, shape.effort = units.guess(layout["year"]), self._effort(units, catch)
        if not (shape.pairs and shape.catch):
            return None
        shape.key = self._key(shape, catch)
        shape.settings = units.expressions(layout.get("settings", {}))
        shape.position = position if len(position := units.expressions(layout.get("position", {}))) > 1 else {}
        shape.filters = units.expressions(layout.get("filters", {}))
        shape.blanks_are_zeros = layout["catch"].get("blanks_are_zeros")
        if any(column.derived for column in shape.catch_columns):
            shape.blanks_are_zeros = False
        shape.lengths = self._animals("lengths", units, key, shape)
        shape.ages = self._animals("ages", units, key, shape) if shape.lengths else None
        offered = (units.column(spellings) for spellings in layout.get("factors", ()))
        shape.factors = factors.named_factors(shape, [c for c in offered if c and c in units.table.columns])
        shape.doubts = [*self._one_series(shape, units), *self._doubts(units, "units"), *self._doubts(catch, "catch")]
        unused = (table for table in self.tables if not any(table in alike for alike in self.used))
        shape.unused = dict.fromkeys(unused, "the format does not need it")
        return shape

    def _one_series(self, shape: Shape, units: _Rows) -> Iterator[str]:
        """Of surveys that share a table, the draft keeps the one with the most valid units."""
        if (series := units.guess(self.layout.get("series"))) is None:
            return
        valid = " and ".join(f"({each})" for each in (f"({series.sql}) is not null", *shape.filters.values()))
        query = f"select ({series.sql})::varchar from {units.table.relation} where {valid} group by 1"
        found = [name for (name,) in units.table.connection.execute(f"{query} order by count(*) desc, 1").fetchall()]
        if found[1:]:
            shape.filters["one_survey"] = f"({series.sql})::varchar = {literal(found[0])}"
            yield (
                f"the records are of several surveys, each a series of its own. The filter one_survey keeps "
                f"{found[0]}, which has the most units, and leaves out {listed(found[1:])}."
            )

    def _nets(self, units: _Rows, other: _Rows, key: list[Pair]) -> list[Pair]:
        """Where a station has two nets, the net's number joins the key. Other stations' rows need not have it."""
        net = self.layout.get("net", "")
        if not (key and (ours := units.column(net)) and (theirs := other.column(f"{net}|its_{net}"))):
            return []
        station, its_station = key[0]
        query = f"select {station.sql}::varchar from {units.table.relation} group by 1 having count(*) > 1 order by 1"
        if not (doubled := ", ".join(each for (each,) in units.table.connection.execute(query).fetchall())):
            return []
        return [
            (
                units.table.add("net", f"if({station.sql} in ({doubled}), {ours.sql}, 0)"),
                other.table.add("net", f"if({its_station.sql} in ({doubled}), {theirs.sql}, 0)"),
            )
        ]

    def _catch(self, rows: _Rows) -> LongCatch | Wide | Guess | None:
        role = self.layout["catch"]
        if "wide" in role:
            named = {m[1]: c for c in rows.table.columns if c.is_quantity and (m := re.fullmatch(role["wide"], c.name))}
            if named and (counted := self._counted(rows, named)):
                return Wide(
                    counted,
                    sorted(counted, key=lambda name: counted[name].n_zeros + counted[name].n_missing),
                    "*_counted",
                    None,
                )
            return wide_table(rows.table, named, role.get("pattern")) if named else None
        amount, species = rows.measure(role["amount"]), rows.guess(role.get("species"))
        if species is None or amount is None:
            return None if "species" in role else amount
        listing = rows.listing if "known_by" in role else replace(rows.listing, lookups={})
        return LongCatch(listing, species, amount, taxa.commonest_species(rows.table, species.sql, amount))

    def _counted(self, rows: _Rows, numbers: dict[str, Column]) -> dict[str, Column]:
        """A species with a weight and no number was caught, so its number is unknown and not zero."""
        form, counts, is_needed = self.layout["catch"].get("weight"), {}, False
        for name, number in numbers.items() if form else ():
            counts[name] = f"coalesce({number.sql}, 0)"
            if weight := rows.table.named(form.format(name)):
                only_weighed = f"{weight.sql} > 0 and {counts[name]} = 0"
                is_needed |= bool(rows.table.one(f"bool_or({only_weighed})")[0])
                counts[name] = f"if({only_weighed}, null, {counts[name]})"
        added = {name: rows.table.add(f"{name}_counted", sql) for name, sql in counts.items() if is_needed}
        for column in added.values():
            rows.listing.call(column, column.name)
        return added

    def _effort(self, units: _Rows, catch: _Rows) -> Guess | None:
        if summary := catch.measure(self.layout["catch"].get("effort", {})):
            return replace(summary, sql="unit_effort", of_the_catch=summary.sql, others=[])
        return units.measure(self.layout.get("effort", {}))

    def _key(self, shape: Shape, catch: _Rows) -> Key:
        columns, is_split = [ours for ours, _ in shape.pairs], self.layout["units"].get("is_split", False)
        if catch.table is shape.units:
            shape.pairs = []
            return Key(columns, shape.units.n_groups(columns), is_split=is_split)
        for ours, theirs in shape.pairs:
            shape.listing.call(ours, ours.name)
            catch.listing.call(theirs, ours.name)
        units = _read(shape.listing)
        join = join_on(units, _read(catch.listing), shape.pairs)
        doubts = replace(join, n_repeated=0).doubts() if is_split else join.doubts()
        return Key(columns, units.n_rows - join.n_repeated, " ".join(doubts) or None, is_split)

    def _animals(self, name: str, units: _Rows, key: list[str], shape: Shape) -> Animals | None:
        role = self.layout.get(name, {})
        if (rows := self.rows(role)) is None:
            return None
        pairs = list(_pairs(units, rows, key))
        pairs += self._nets(units, rows, pairs)
        keys = rows.expressions(role["keys"])
        if len(pairs) < len(shape.key.columns if shape.key else key) or name.removesuffix("s") not in keys:
            return None
        for ours, theirs in pairs:
            rows.listing.call(theirs, ours.name)
        columns = [c for each in role["keys"].values() if (guess := rows.guess(each)) for c in guess.columns]
        return Animals(rows.listing, keys, columns, join_on(units.table, _read(rows.listing), pairs).n_unmatched)

    def _doubts(self, rows: _Rows, role: str) -> Iterator[str]:
        for doubt in self.layout[role].get("doubts", ()):
            if (test := rows.guess(doubt["when"])) and rows.table.one(test.sql)[0]:
                yield doubt["says"]


def _read(listing: Listing) -> Table:
    return listing.table.rows_where(listing.where) if listing.where else listing.table


def _is_known_by(table: Table, role: Layout) -> bool:
    parts = [part for part in table.parts if re.search(role.get("file", ""), part.name)]
    has = [any(name in part.columns for name in each.split("|")) for part in parts for each in role["known_by"]]
    return bool(parts) and all(has)


def _pairs(units: _Rows, other: _Rows, key: list[str]) -> Iterator[tuple[Column, Column]]:
    for spellings in key:
        if (ours := units.column(spellings)) and (theirs := other.column(spellings)):
            yield ours, theirs
