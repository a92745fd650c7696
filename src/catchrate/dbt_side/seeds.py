"""The seeds behind the named rules, and faults that dbt's loader would meet with a traceback or a puzzle."""

import csv
from pathlib import Path

from catchrate.errors import InputError, listed
from catchrate.locations import packaged_dbt_project

RULE_SEEDS = {
    "closed_seasons": ("species_group", "region", "first_day", "last_day"),
    "life_stages": ("species", "stage", "sex", "at_least_mm", "below_mm"),
    "species_groups": ("species_group", "species"),
    "species_shares": ("species_group", "species", "share"),
}


def check_seeds(folder: Path) -> None:
    for path in sorted(folder.rglob("*.csv")):
        try:
            header = path.read_text("utf-8-sig").partition("\n")[0]
        except UnicodeError:
            raise InputError(f'{path} is not UTF-8 text, which a seed must be. Save it as "CSV UTF-8".') from None
        needed = RULE_SEEDS.get(path.stem, ())
        if not set(needed) <= set(header.replace('"', "").split(",")):
            raise InputError(
                f"{path} must start with a header that names {listed(needed)}, in lower case and separated by commas. "
                f"It starts with '{header[:80]}'."
            )
        if path.stem == "life_stages":
            _check_sexes(path)


def _check_sexes(path: Path) -> None:
    rows = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    for row in rows:
        if (row["sex"] or "").lower() not in ("male", "female", "any"):
            raise InputError(f"{path}, row {rows.line_num}: the sex is '{row['sex']}'. Write male, female or any.")


def add_empty_rule_seeds(study: Path) -> None:
    (study / "seeds").mkdir(exist_ok=True)
    for name in RULE_SEEDS:
        if not (path := study / "seeds" / f"{name}.csv").exists():
            path.write_bytes((packaged_dbt_project() / "seeds" / path.name).read_bytes().splitlines(keepends=True)[0])
