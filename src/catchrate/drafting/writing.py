"""Write a shape as a commented spec."""

import os
import re
import textwrap
from pathlib import Path
from typing import NamedTuple

from catchrate.drafting import doubts, names, taxa, zeros
from catchrate.drafting.accounts import account
from catchrate.drafting.profiles import Column, Table, label
from catchrate.drafting.shape import Animals, Factor, Guess, Listing, LongCatch, Shape, Wide
from catchrate.drafting.tables import Unread
from catchrate.drafting.yaml_text import mapping, one_line, scalar, sequence
from catchrate.errors import listed
from catchrate.locations import path_from
from catchrate.readers.columns.headers import snake_case
from catchrate.sql import identifier, literal

TO_FILL_IN = "FILL_IN"
MOST_SPECIES_LISTED = 30
WIDTH = 116
_TOPICS = {"datasets": "the files left out", "kind": "which units to keep", "wide": "the species"}


class Draft(NamedTuple):
    name: str
    """The dataset's."""
    text: str
    shape: str
    doubts: list[str]
    faults: list[str]
    """Why some tables could not be read. They may quote a cell, and so are not written in the spec."""

    def with_note(self, lines: list[str]) -> str:
        """The text, with these comments under its heading."""
        note = "".join(f"# {one_line(line)}\n" for line in lines)
        return self.text.replace("\ndatasets:\n", f"\n{note}datasets:\n", 1)


def write_draft(shape: Shape, unread: list[Unread], spec_folder: Path) -> Draft:
    writer = _Writer(shape, spec_folder.resolve())
    writer.heading(unread)
    writer.dataset()
    writer.index()
    writer.account(unread)
    faults = list(dict.fromkeys(str(each.error) for each in unread if each.error))
    return Draft(writer.name, "\n".join(writer.lines) + "\n", shape.description, writer.doubts, faults)


class _Writer:
    def __init__(self, shape: Shape, folder: Path) -> None:
        self.shape, self.folder = shape, folder
        self.lines = ["# yaml-language-server: $schema=../spec.schema.json"]
        self.doubts: list[str] = []
        stems = [snake_case(Path(part.entry.path or part.name).name.partition(".")[0]) for part in shape.units.parts]
        shared = os.path.commonprefix(stems)
        self.name = (shared if len(set(stems)) == 1 else shared.rstrip("0123456789").strip("_")) or "records"
        self.blanks = zeros.blank_catches(shape)

    def add(self, depth: int, text: str, remark: str = "") -> None:
        self.lines.append("  " * depth + text + f"  # {one_line(remark)}" * bool(remark))

    def comment(self, depth: int, text: str) -> None:
        for line in textwrap.wrap(one_line(text), WIDTH - 2 * depth, break_on_hyphens=False, subsequent_indent="  "):
            self.add(depth, f"# {line}")

    def doubt(self, depth: int, text: str | None) -> None:
        if text:
            self.doubts.append(one_line(text))
            self.comment(depth, f"Unsure: {text}")

    def guess(self, depth: int, key: str, guess: Guess | None, what: str, sql: str | None = None) -> None:
        if guess is None:
            self.add(depth, f"{key}: {TO_FILL_IN}", f"{what[0].upper()}{what[1:]}.")
            return
        self.doubt(depth, guess.doubt)
        others = f" Or: {listed((_named(other) for other in guess.others), 4)}." if guess.others else ""
        reason = f"Guessed: {what}." if guess.reason is None else guess.reason
        self.add(depth, f"{key}: {scalar(sql or guess.sql)}", (reason + others).strip())

    def measure_doubts(self, depth: int, table: Table, guess: Guess | None, patterns: tuple[str, ...]) -> None:
        if not self.shape.is_standard and not (guess and guess.of_the_catch):
            self.doubt(depth, doubts.about_text(table, patterns) if not (guess and guess.reason) else None)
            self.doubt(depth, doubts.about_nines(table, guess))

    def heading(self, unread: list[Unread]) -> None:
        advice = "Check that it is what you want" if self.shape.is_standard else "Check each guess"
        self.comment(0, f"Drafted as {self.shape.description}. {advice}. Delete each doubt once it is settled.")
        for each in (each for each in unread if each.error):
            self.doubt(0, f"{label(each.entry)} is not used: {each.reason}.")
        for table, reason in self.shape.unused.items() if not self.shape.is_standard else ():
            self.doubt(0, f"{table.label} is not used: {reason}.")

    def account(self, unread: list[Unread]) -> None:
        """What is in doubt goes at the top, and what became of each column at the end."""
        text = "\n".join(self.lines)
        # A doubt stands above its key. The one that has no key below it says that the units have none.
        marks = rf"^( *)# Unsure:.*\n(?: *#.*\n)*(?=(?:\n?\1(?:# )?(\w+):)?)|(\w+): \[?{TO_FILL_IN}"
        keys = (doubted or blank or "key" for _, doubted, blank in re.findall(marks, text, re.MULTILINE))
        if topics := dict.fromkeys(_TOPICS.get(key, key) for key in keys):
            self.lines.insert(1, f"# To decide, as marked below: {', '.join(topics)}.")
        self.lines += ["", "# What became of each table and column"]
        for line in [*account(self.shape, text), *(f"{label(e.entry)}: left, as {e.reason}." for e in unread)]:
            wrapped = textwrap.wrap(one_line(line), WIDTH, break_on_hyphens=False, subsequent_indent="    ")
            self.lines += [f"# {each}" for each in wrapped]

    def dataset(self) -> None:
        shape, catch = self.shape, self.shape.catch
        self.add(0, "datasets:")
        self.add(1, f"{scalar(self.name)}:")
        for doubt in shape.doubts:
            self.doubt(2, doubt)
        if shape.is_standard:
            self.add(2, "kind: survey", "The records are public.")
        else:
            self.add(2, "kind: fishery", "Vessels stay confidential. For public data: survey")
        self.add(2, "units:")
        self.listing(3, shape.listing)
        self.key()
        if isinstance(catch, LongCatch):
            self.long_catch(catch)
        elif isinstance(catch, Wide):
            self.wide_catch(catch)
        for role, animals in (("lengths", shape.lengths), ("ages", shape.ages)):
            if animals:
                self.animals(role, animals)
        self.year()
        self.effort()
        self.settings()

    def year(self) -> None:
        year, sql = self.shape.year, None
        # A key column of the units may have taken the catch table's name for it.
        if year and (new := self.shape.listing.rename.get(year.columns[0].name)):
            sql = year.sql.replace(year.columns[0].sql, identifier(new))
        self.guess(2, "year", year, "the year, such as year(landing_date)", sql)

    def effort(self) -> None:
        effort, catch = self.shape.effort, self.shape.catch
        if effort and effort.of_the_catch and isinstance(catch, LongCatch):
            self.add(2, "details:")
            self.add(3, "catch_rows:", "The effort stands in the catch table.")
            self.listing(4, catch.listing)
            self.add(4, f"summaries: {mapping({effort.sql: effort.of_the_catch})}")
        self.measure_doubts(2, self.shape.units, effort, names.EFFORT)
        self.guess(2, "effort", effort, "the effort, such as hooks * hours / 100")

    def settings(self) -> None:
        shape = self.shape
        units = {"catch_unit": shape.amount and shape.amount.unit, "effort_unit": shape.effort and shape.effort.unit}
        settings = shape.settings | {key: unit for key, unit in units.items() if unit}
        if shape.position:
            self.add(2, "position:")
        for key, value in shape.position.items():
            self.add(3, f"{key}: {value if key == 'cell_degrees' else scalar(value)}")
        if codes := [f"{scalar(c.name)}: [{c.missing_code}]" for c in self.used_columns() if c.missing_code]:
            remark = "Codes for a missing value." if shape.is_standard else "Guessed: codes for a missing value."
            self.add(2, f"missing: {{{', '.join(dict.fromkeys(codes))}}}", remark)
        for key, value in settings.items():
            self.add(2, f"{key}: {scalar(value)}")
        for key, example in (("catch_unit", "kg"), ("effort_unit", "hour")):
            if key not in settings:
                self.add(2, f"# {key}: {example}", "For the report's axes.")

    def used_columns(self) -> list[Column]:
        shape = self.shape
        columns = [column for guess in (shape.year, shape.effort) if guess for column in guess.columns]
        animals = [each for each in (shape.lengths, shape.ages) if each and not each.n_strays]
        columns += [*shape.catch_columns, *(column for each in animals for column in each.columns)]
        tables = (shape.units, shape.catch_table, *(each.listing.table for each in animals))
        in_files = {name for table in tables for name in table.headers}
        return [column for column in (*columns, *(f.column for f in shape.factors)) if column.name in in_files]

    def listing(self, depth: int, listing: Listing, condition: str | None = None) -> None:
        table, entries = listing.table, []
        for part in table.parts:
            path = path_from(self.folder, Path(str(part.entry.path)))
            inside = part.entry.model_dump(include={"sheet", "table", "encoding", "rename"}, exclude_none=True)
            place = {"database": part.entry.database} if part.entry.database else {"path": path}
            entries.append(mapping(place | inside) if inside else scalar(path))
        if len(entries) == 1:
            self.add(depth, f"files: [{entries[0]}]", f"{table.n_rows:,} rows.")
        else:
            if len({part.entry.path for part in table.parts}) < len(entries) and not self.shape.is_standard:
                self.doubt(depth, "tables of one file are stacked, as their columns match. Remove any that is a copy.")
            if renamed := {old: new for part in table.parts for old, new in (part.entry.rename or {}).items()}:
                pairs = listed(f"{old} for {new}" for old, new in renamed.items())
                self.doubt(
                    depth, f"some files are taken to have {pairs}. Check that the meaning and the unit are the same."
                )
            self.add(depth, "files:", f"{table.n_rows:,} rows, stacked by column name.")
            for entry in entries:
                self.add(depth + 1, f"- {entry}")
        if record_type := table.parts[0].record_type:
            condition = f"{table.columns[0].sql} = {literal(record_type)}"
        if conditions := [each for each in (condition, listing.where) if each]:
            self.add(
                depth, f"where: {scalar(f'{condition} and ({listing.where})' if conditions[1:] else conditions[0])}"
            )
        if listing.rename:
            self.add(depth, f"rename: {mapping(listing.rename)}")
        if listing.columns:
            self.add(depth, "columns:")
        for name, sql in listing.columns.items():
            self.add(depth + 1, f"{scalar(name)}: {scalar(sql)}")
        if listing.lookups:
            self.add(depth, "lookups:")
        for name, lookup in listing.lookups.items():
            self.add(depth + 1, f"{name}:")
            self.listing(depth + 2, lookup.listing)
            self.add(depth + 2, f"match: {mapping(lookup.match)}")
            self.add(depth + 2, f"take: {mapping(lookup.take)}")

    def key(self) -> None:
        shape, what = self.shape, "the columns that identify one trip, set or tow"
        if shape.key:
            self.doubt(3, shape.key.doubt)
            self.doubt(3, doubts.about_differing_rows(shape))
            columns = [shape.listing.rename.get(column.name, column.name) for column in shape.key.columns]
            remark = f"Guessed: {what}; " * (not shape.is_standard) + f"{shape.key.n_units:,} units."
            self.add(3, f"key: {sequence(columns)}", remark)
        elif isinstance(shape.catch, LongCatch):
            self.add(3, f"key: [{TO_FILL_IN}]", f"{what.capitalize()}, in the units and in the catch.")
        else:
            self.doubt(3, "no columns identify a trip, set or tow, so each row is taken as one.")
        if shape.has_repeats or (shape.key and shape.key.is_split):
            self.add(3, "collapse_repeats: true", "A unit may be listed on several rows.")

    def long_catch(self, catch: LongCatch) -> None:
        self.doubt(2, zeros.about_lost_zeros(self.shape, self.blanks))
        self.add(2, "catch:", "A unit with no row for a species caught none of it.")
        is_nameless = len(catch.species.columns) == 1 and catch.species.columns[0].n_missing
        self.listing(3, catch.listing, f"{catch.species.sql} is not null" if is_nameless else None)
        self.guess(3, "species", catch.species, "the species")
        self.doubt(3, None if self.shape.is_standard else doubts.about_repeated_totals(self.shape))
        self.amount(3, "amount", "the amount caught; 1 for a row per animal")

    def amount(self, depth: int, key: str, what: str) -> None:
        amount, blanks = self.shape.amount, self.blanks
        self.doubt(depth, blanks.doubt if blanks else None)
        self.measure_doubts(depth, self.shape.catch_table, amount, names.AMOUNT)
        sql = f"coalesce({amount.sql}, 0)" if amount and blanks and blanks.are_zeros else None
        self.guess(depth, key, amount, what, sql)

    def wide_catch(self, catch: Wide) -> None:
        self.add(2, "catch:")
        self.doubt(3, catch.doubt)
        columns = [catch.pattern] if catch.pattern else list(catch.columns)
        self.add(3, f"wide: {sequence(columns)}", "Guessed: a column for each species." * (not self.shape.is_standard))
        if self.blanks:
            self.doubt(3, self.blanks.doubt)
            self.add(3, f"blank: {'zero' if self.blanks.are_zeros else 'unknown'}")

    def animals(self, role: str, animals: Animals) -> None:
        """Rows that match no unit would stop a build that does not need them."""
        if animals.n_strays:
            self.doubt(2, f"{animals.n_strays:,} rows of the {role} match no unit. Mend them, and remove each # below.")
        start = len(self.lines)
        self.add(2, f"{role}:")
        self.listing(3, animals.listing)
        self.doubt(3, animals.doubt)
        for key, sql in animals.keys.items():
            self.add(3, f"{key}: {scalar(sql)}")
        if animals.n_strays or (self.shape.lengths and self.shape.lengths.n_strays):
            self.lines[start:] = ["", *(f"    # {line[4:]}" for line in self.lines[start:])]

    def index(self) -> None:
        shape = self.shape
        self.add(0, "\nindices:")
        self.add(1, f"{scalar(f'{self.name}_index')}:")
        self.add(2, f"dataset: {scalar(self.name)}")
        if isinstance(shape.catch, LongCatch | Wide):
            self.species(shape.species_names)
        else:
            if not shape.is_standard:
                self.doubt(2, zeros.about_lost_zeros(shape, self.blanks))
                self.doubt(2, doubts.about_total(shape))
            self.amount(2, "catch", "the catch of one species, zeros included")
        self.add(2, "filters:" if shape.filters else "# filters:")
        for name, condition in shape.filters.items():
            self.add(3, f"{name}: {scalar(condition)}")
        self.add(2, "#   a_name_for_the_rule: a condition in SQL, such as depth < 500")
        if shape.factors:
            self.add(2, "factors:", "Candidates; selection keeps those that matter. Remove the # to offer another.")
        for factor in shape.factors:
            self.factor(factor)
        if shape.stratum_area:
            strata = mapping(dict(zip(("factor", "area"), shape.stratum_area, strict=True)))
            self.add(2, f"# strata: {strata}", "To weight each stratum by its area.")
        if shape.lengths:
            self.add(2, "# composition: true", "Lengths and ages by year. If the catch is a weight: {number: ...}")
        self.add(2, "selection: {method: forward}")
        self.add(2, "preset: recommended", "The best calibrated method. For the NOAA papers' own: papers")

    def species(self, found: list[str]) -> None:
        if not found:
            self.add(2, f"species: [{TO_FILL_IN}]", "The species to index, as the catch names it.")
            return
        if isinstance(self.shape.catch, LongCatch) and not self.shape.is_standard:
            self.doubt(2, taxa.about_other_names(self.shape.catch, found[0]))
        remark = "As answered." if self.shape.species else "Guessed: the species caught most often."
        self.add(2, f"species: {sequence(found[:1])}", remark)
        if found[1:]:
            self.comment(2, f"Others: {listed(map(scalar, found[1:]), MOST_SPECIES_LISTED)}")

    def factor(self, factor: Factor) -> None:
        keys = [f"from: {scalar(factor.sql)}"]
        keys += [f"breaks: [{', '.join(f'{value:.15g}' for value in factor.breaks)}]"] * bool(factor.breaks)
        keys += [f"form: {factor.form}"] * bool(factor.form) + ["random: true"] * factor.is_random
        self.add(3, f"{'' if factor.is_offered else '# '}{scalar(factor.name)}: {{{', '.join(keys)}}}", factor.remark)


def _named(guess: Guess) -> str:
    if guess.of_the_catch:
        return f"{guess.columns[0].sql} of the catch table"
    return guess.sql + f" ({guess.unit})" * bool(guess.unit)
