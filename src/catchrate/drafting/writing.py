"""Write a shape as a commented spec."""

import os
import textwrap
from pathlib import Path
from typing import NamedTuple

from catchrate.drafting import doubts, names, taxa, zeros
from catchrate.drafting.profiles import Column, Table
from catchrate.drafting.shape import Factor, Guess, Lengths, Listing, LongCatch, Shape, Wide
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

    def heading(self, unread: list[File]) -> None:
        advice = "Check that it is what you want" if self.shape.is_standard else "Check each guess"
        self.comment(0, f"Drafted as {self.shape.description}. {advice}. Delete each doubt once it is settled.")
        for entry in unread:
            self.doubt(0, f"{_label(entry)} is not used: it could not be read as a table.")
        for table in self.shape.unused:
            labels = listed(_label(part.entry, part.record_type) for part in table.parts)
            if self.shape.is_standard:
                self.comment(0, f"{labels} is not needed.")
            else:
                self.doubt(0, f"{labels} is not used: it seems to be neither the units nor their catch.")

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
        if shape.lengths:
            self.lengths(shape.lengths)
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
        columns += [*shape.catch_columns, *(shape.lengths.columns if shape.lengths else ())]
        in_files = {name for table in (shape.units, shape.catch_table) for part in table.parts for name in part.columns}
        in_files |= set(shape.lengths.listing.table.parts[0].columns if shape.lengths else ())
        return [column for column in (*columns, *(f.column for f in shape.factors)) if column.name in in_files]

    def listing(self, depth: int, listing: Listing, condition: str | None = None) -> None:
        table, entries = listing.table, []
        for part in table.parts:
            path = path_from(self.folder, Path(str(part.entry.path)))
            inside = part.entry.model_dump(include={"sheet", "table"}, exclude_none=True)
            entries.append(mapping({"path": path} | inside) if inside else scalar(path))
        if len(entries) == 1:
            self.add(depth, f"files: [{entries[0]}]", f"{table.n_rows:,} rows.")
        else:
            if len({part.entry.path for part in table.parts}) < len(entries) and not self.shape.is_standard:
                self.doubt(depth, "tables of one file are stacked, as their columns match. Remove any that is a copy.")
            self.add(depth, "files:", f"{table.n_rows:,} rows, stacked by column name.")
            for entry in entries:
                self.add(depth + 1, f"- {entry}")
        if record_type := table.parts[0].record_type:
            condition = f"{table.columns[0].sql} = {literal(record_type)}"
        if conditions := " and ".join(filter(None, (condition, listing.where))):
            self.add(depth, f"where: {scalar(conditions)}")
        if listing.rename:
            self.add(depth, f"rename: {mapping(listing.rename)}")
        if listing.lookups:
            self.add(depth, "lookups:")
        for name, lookup in listing.lookups.items():
            self.add(depth + 1, f"{name}:")
            self.listing(depth + 2, lookup.listing)
            self.add(depth + 2, f"match: {mapping({column: column for column in lookup.match})}")
            self.add(depth + 2, f"take: {mapping(lookup.take)}")

    def key(self) -> None:
        shape, what = self.shape, "the columns that identify one trip, set or tow"
        if shape.key:
            self.doubt(3, doubts.about_differing_rows(shape) or shape.key.doubt)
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

    def lengths(self, lengths: Lengths) -> None:
        self.add(2, "lengths:")
        self.listing(3, lengths.listing)
        self.doubt(3, lengths.doubt)
        for key, sql in lengths.keys.items():
            self.add(3, f"{key}: {scalar(sql)}")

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


def _label(entry: File, record_type: str | None = None) -> str:
    inside = record_type or entry.table or entry.sheet
    return Path(str(entry.path)).name + f" ({inside})" * bool(inside)
