"""Write a shape as a commented spec."""

import os
import textwrap
from pathlib import Path
from typing import NamedTuple

from catchrate.drafting import doubts, guesses, names
from catchrate.drafting.factors import Factor, find_factors
from catchrate.drafting.guesses import Guess, Wide
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shapes import LongCatch, Shape
from catchrate.drafting.yaml_text import mapping, one_line, scalar, sequence
from catchrate.errors import listed
from catchrate.locations import path_from
from catchrate.readers.columns.headers import snake_case
from catchrate.spec.dataset import File
from catchrate.sql import identifier, literal

TO_FILL_IN = "FILL_IN"
MOST_SPECIES_LISTED = 30
WIDTH = 116


class Draft(NamedTuple):
    name: str
    """The dataset's."""
    text: str
    shape: str
    doubts: list[str]


def write_draft(shape: Shape, unread: list[File], spec_folder: Path) -> Draft:
    writer = _Writer(shape, spec_folder.resolve())
    writer.heading(unread)
    writer.dataset()
    writer.index()
    return Draft(writer.name, "\n".join(writer.lines) + "\n", shape.description, writer.doubts)


class _Writer:
    def __init__(self, shape: Shape, folder: Path) -> None:
        self.shape, self.folder = shape, folder
        self.lines = ["# yaml-language-server: $schema=../spec.schema.json"]
        self.doubts: list[str] = []
        stems = [snake_case(Path(str(part.entry.path)).name.partition(".")[0]) for part in shape.units.parts]
        shared = os.path.commonprefix(stems)
        self.name = (shared if len(set(stems)) == 1 else shared.rstrip("0123456789").strip("_")) or "records"
        self.year, self.effort = guesses.year_of(shape.units), guesses.effort_of(shape.units)
        self.factors = list(find_factors(shape, self.year, self.effort))

    def add(self, depth: int, text: str, remark: str = "") -> None:
        self.lines.append("  " * depth + text + f"  # {one_line(remark)}" * bool(remark))

    def comment(self, depth: int, text: str) -> None:
        for line in textwrap.wrap(one_line(text), WIDTH - 2 * depth, break_on_hyphens=False):
            self.add(depth, f"# {line}")

    def doubt(self, depth: int, text: str | None) -> None:
        if text:
            self.doubts.append(one_line(text))
            self.comment(depth, f"Unsure: {text}")

    def guess(self, depth: int, key: str, guess: Guess | None, what: str) -> None:
        if guess is None:
            self.add(depth, f"{key}: {TO_FILL_IN}", f"{what[0].upper()}{what[1:]}.")
            return
        self.doubt(depth, guess.doubt)
        others = f" Or: {listed((column.sql for column in guess.others), 4)}." if guess.others else ""
        self.add(depth, f"{key}: {scalar(self.renamed(guess))}", f"Guessed: {what}.{others}")

    def measure_doubts(self, depth: int, table: Table, guess: Guess | None, patterns: tuple[str, ...]) -> None:
        self.doubt(depth, doubts.about_text(table, patterns))
        self.doubt(depth, doubts.about_nines(table, guess))

    def renamed(self, guess: Guess) -> str:
        """A key column of the units may have taken the catch table's name for it."""
        if guess is self.year and (new := self.shape.rename.get(guess.columns[0].name)):
            return guess.sql.replace(guess.columns[0].sql, identifier(new))
        return guess.sql

    def heading(self, unread: list[File]) -> None:
        self.comment(0, f"Drafted as {self.shape.description}. Check each guess.")
        for entry in unread:
            self.doubt(0, f"{_label(entry)} is not used: it could not be read as a table.")
        for table in self.shape.unused:
            labels = listed(_label(part.entry, part.record_type) for part in table.parts)
            self.doubt(0, f"{labels} is not used: it seems to be neither the units nor their catch.")

    def dataset(self) -> None:
        shape, catch = self.shape, self.shape.catch
        self.add(0, "datasets:")
        self.add(1, f"{scalar(self.name)}:")
        self.add(2, "kind: fishery", "Vessels stay confidential. For public data: survey")
        self.add(2, "units:")
        self.files(shape.units, shape.rename)
        self.key()
        if isinstance(catch, LongCatch):
            self.long_catch(catch)
        elif isinstance(catch, Wide):
            self.wide_catch(catch)
        self.guess(2, "year", self.year, "the year, such as year(landing_date)")
        self.measure_doubts(2, shape.units, self.effort, names.EFFORT)
        self.guess(2, "effort", self.effort, "the effort, such as hooks * hours / 100")
        if codes := [f"{scalar(c.name)}: [{c.missing_code}]" for c in self.used_columns() if c.missing_code]:
            self.add(2, f"missing: {{{', '.join(dict.fromkeys(codes))}}}", "Guessed: codes for a missing value.")
        self.add(2, "# catch_unit: kg", "For the report's axes.")
        self.add(2, "# effort_unit: hour")

    def used_columns(self) -> list[Column]:
        catch = self.shape.catch
        amount = catch.amount if isinstance(catch, LongCatch) else catch if isinstance(catch, Guess) else None
        columns = [column for guess in (self.year, self.effort, amount) if guess for column in guess.columns]
        columns += catch.columns.values() if isinstance(catch, Wide) else []
        return columns + [factor.column for factor in self.factors]

    def files(self, table: Table, rename: dict[str, str]) -> None:
        entries = []
        for part in table.parts:
            path = path_from(self.folder, Path(str(part.entry.path)))
            inside = part.entry.model_dump(include={"sheet", "table"}, exclude_none=True)
            entries.append(mapping({"path": path} | inside) if inside else scalar(path))
        if len(entries) == 1:
            self.add(3, f"files: [{entries[0]}]", f"{table.n_rows:,} rows.")
        else:
            if len({part.entry.path for part in table.parts}) < len(entries):
                self.doubt(3, "tables of one file are stacked, as their columns match. Remove any that is a copy.")
            self.add(3, "files:", f"{table.n_rows:,} rows, stacked by column name.")
            for entry in entries:
                self.add(4, f"- {entry}")
        if record_type := table.parts[0].record_type:
            self.add(3, f"where: {scalar(f'{table.columns[0].sql} = {literal(record_type)}')}")
        if rename:
            self.add(3, f"rename: {mapping(rename)}")

    def key(self) -> None:
        shape, what = self.shape, "the columns that identify one trip, set or tow"
        if shape.key:
            self.doubt(3, shape.key.doubt)
            columns = [shape.rename.get(column.name, column.name) for column in shape.key.columns]
            self.add(3, f"key: {sequence(columns)}", f"Guessed: {what}; {shape.key.n_units:,} units.")
        elif isinstance(shape.catch, LongCatch):
            self.add(3, f"key: [{TO_FILL_IN}]", f"{what.capitalize()}, in the units and in the catch.")
        else:
            self.doubt(3, "no columns identify a trip, set or tow, so each row is taken as one.")
        if shape.has_repeats:
            self.add(3, "collapse_repeats: true", "A unit is listed on several rows.")

    def long_catch(self, catch: LongCatch) -> None:
        if self.shape.has_repeats:
            self.doubt(2, doubts.about_empty_units(catch))
        self.add(2, "catch:", "A unit with no row for a species caught none of it.")
        self.files(catch.table, catch.rename)
        if any(column.n_missing for column in catch.species.columns) and not catch.table.parts[0].record_type:
            self.add(3, f"where: {scalar(f'{catch.species.sql} is not null')}")
        self.guess(3, "species", catch.species, "the species")
        if catch.amount and (blank := next((c for c in catch.amount.columns if c.n_missing), None)):
            named = " and ".join(["true", *(f"{identifier(c.name)} is not null" for c in catch.species.columns)])
            if count := catch.table.one(f"count(*) filter ({named} and {identifier(blank.name)} is null)")[0]:
                self.doubt(3, f"{blank.name} is blank in {count:,} rows, whose units leave that species' index.")
        self.measure_doubts(3, catch.table, catch.amount, names.AMOUNT)
        self.guess(3, "amount", catch.amount, "the amount caught; 1 for a row per animal")

    def wide_catch(self, catch: Wide) -> None:
        self.add(2, "catch:")
        self.doubt(3, catch.doubt)
        columns = [catch.pattern] if catch.pattern else list(catch.columns)
        self.add(3, f"wide: {sequence(columns)}", "Guessed: a column for each species.")
        if blank := [column.name for column in catch.columns.values() if column.n_missing]:
            means_zero = not any(column.n_zeros for column in catch.columns.values())
            reading = "zero, as no cell holds 0" if means_zero else "unknown. If they mean none: `blank: zero`"
            self.doubt(3, f"blanks in {listed(blank)} are taken as {reading}.")
            self.add(3, f"blank: {'zero' if means_zero else 'unknown'}")

    def index(self) -> None:
        catch = self.shape.catch
        self.add(0, "\nindices:")
        self.add(1, f"{scalar(f'{self.name}_index')}:")
        self.add(2, f"dataset: {scalar(self.name)}")
        if isinstance(catch, LongCatch):
            self.species(catch.names)
        elif isinstance(catch, Wide):
            self.species(sorted(catch.columns, key=lambda n: catch.columns[n].n_zeros + catch.columns[n].n_missing))
        else:
            if catch:
                self.doubt(2, doubts.about_zeros(catch.columns[0]))
                self.doubt(2, doubts.about_total(self.shape.units, catch.columns[0]))
            self.measure_doubts(2, self.shape.units, catch, names.AMOUNT)
            self.guess(2, "catch", catch, "the catch of one species, zeros included")
        self.add(2, "# filters:")
        self.add(2, "#   a_name_for_the_rule: a condition in SQL, such as depth < 500")
        if self.factors:
            self.add(2, "factors:", "Candidates; selection keeps those that matter. Remove the # to offer another.")
        for factor in self.factors:
            self.factor(factor)
        self.add(2, "selection: {method: forward}")
        self.add(2, "preset: recommended", "The best calibrated method. For the NOAA papers' own: papers")

    def species(self, found: list[str]) -> None:
        if not found:
            self.add(2, f"species: [{TO_FILL_IN}]", "The species to index, as the catch names it.")
            return
        self.add(2, f"species: {sequence(found[:1])}", "Guessed: the species caught most often.")
        if found[1:]:
            self.comment(2, f"Others: {listed(map(scalar, found[1:]), MOST_SPECIES_LISTED)}")

    def factor(self, factor: Factor) -> None:
        column = factor.column
        new_name = self.shape.rename.get(column.name)
        keys = [f"from: {scalar(identifier(new_name) if new_name else column.sql)}"]
        keys += [f"breaks: [{', '.join(f'{value:.15g}' for value in factor.breaks)}]"] * bool(factor.breaks)
        keys += ["random: true"] * factor.is_random
        self.add(3, f"{'' if factor.is_offered else '# '}{scalar(column.name)}: {{{', '.join(keys)}}}", factor.remark)


def _label(entry: File, record_type: str | None = None) -> str:
    inside = record_type or entry.table or entry.sheet
    return Path(str(entry.path)).name + f" ({inside})" * bool(inside)
