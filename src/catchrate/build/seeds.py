"""Faults in seeds/ that dbt's own loader would meet with a traceback or a puzzling message."""

from pathlib import Path

from catchrate.errors import InputError, listed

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
