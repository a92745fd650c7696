"""Three surveys that record the same things in different columns. Trend and counts are the combined paper's."""

import numpy as np
import pandas as pd

from catchrate.simulate.blacktip_sizes import animals
from catchrate.simulate.draws import Random, Stock, Tables, dates_in, effect
from catchrate.simulate.longline_survey import place_in_blocks

AGE_ONE_PLUS = Stock(2004, (2.23, 2.46, 2.11, 1.35, 1.34, 1.28, 1.89), (0.40, 0.42, 0.41, 0.34, 0.34, 0.33, 0.40))
# Sets a year from 2004 to 2011, the blocks visited, and hooks a set.
SURVEYS = {
    "alabama": ((0, 0, 87, 131, 100, 24, 64, 0), (3, 6, 8, 9, 10, 11, 12), 100),
    "mississippi_inshore": ((44, 29, 40, 45, 42, 36, 40, 38), (1, 2, 3, 8), 50),
    "mississippi_louisiana": ((0, 0, 0, 0, 68, 71, 72, 71), (1, 2, 3, 4, 5, 6, 7), 100),
}
BLOCK_EFFECTS = (0.6, 0.3, 0, -0.3, -0.7, -0.2, 1.2, 0.4, -0.4, 0.2, -0.8, -0.3)


def simulate(random: Random) -> Tables:
    parts = [
        pd.DataFrame(
            {
                "survey": name,
                "year": np.repeat(2004 + np.arange(8), sets),
                "block": random.choice(blocks, sum(sets)),
                "hooks": hooks,
            }
        )
        for name, (sets, blocks, hooks) in SURVEYS.items()
    ]
    sets = pd.concat(parts, ignore_index=True)
    size, year, block = len(sets), sets.year.to_numpy(), sets.block.to_numpy()
    month = random.integers(3, 11, size)
    latitude, longitude = place_in_blocks(random, block)
    depth = random.lognormal(1.8, 0.5, size).clip(1, 19.9).round(1)
    sets = sets.assign(
        number=sets.groupby("survey").cumcount() + 1,
        date=dates_in(random, year, month),
        latitude=latitude,
        longitude=longitude,
        depth=depth,
    )
    presence = effect(block - 1, BLOCK_EFFECTS) + effect((month - 1) // 3, (-1.0, 0.4, 0.8, -0.2))
    presence += effect(np.digitize(depth, [5, 10]), (0.45, 0, -0.45))
    older = AGE_ONE_PLUS.counts(random, year, sets.hooks.to_numpy() / 100, presence, np.zeros(size))
    adults = random.binomial(older, 0.17)
    counts = {"young_of_year": random.poisson(0.25, size), "juvenile": older - adults, "adult": adults}
    sharks = animals(random, np.arange(size), counts, share_unmeasured=0.0).join(
        sets[["survey", "number"]], on="station"
    )
    late = sets[sets.year == 2011]
    return _as_each_survey_keeps_them(random, sets, sharks) | {
        "planted_faults": pd.DataFrame({"survey": late.survey, "station": late.number, "filter": "years_in_common"}),
        "true_abundance": pd.concat(
            [AGE_ONE_PLUS.truth("combined_by_sample_size"), AGE_ONE_PLUS.truth("combined_by_area")]
        ),
    }


def _as_each_survey_keeps_them(random: Random, sets: pd.DataFrame, sharks: pd.DataFrame) -> Tables:
    al, ms, la = (sets[sets.survey == name] for name in SURVEYS)
    al_sharks, ms_sharks, la_sharks = (sharks[sharks.survey == name] for name in SURVEYS)
    tables = {
        "alabama_sets": {
            "Set ID": al.number,
            "Date": al.date.dt.strftime("%m/%d/%Y"),
            "Lat": al.latitude,
            "Lon": al.longitude,
            "Depth (m)": al.depth,
            "Hooks": al.hooks,
        },
        "alabama_sharks": {
            "Set ID": al_sharks.number,
            "Species": al_sharks.species,
            "FL (mm)": al_sharks.fork_length_mm,
            "Sex": al_sharks.sex,
        },
        "mississippi_inshore_sets": {
            "STATION": ms.number,
            "SET_DATE": ms.date.dt.strftime("%d%b%Y").str.upper(),
            "LATITUDE": ms.latitude,
            "LONGITUDE": ms.longitude,
            "DEPTH_FT": (ms.depth / 0.3048).round(1),
            "HOOKS": ms.hooks,
            "SALINITY": random.normal(20, 4, len(ms)).round(1),
        },
        "mississippi_inshore_sharks": {
            "STATION": ms_sharks.number,
            "SPECIES": ms_sharks.species.str.upper(),
            "FL_CM": ms_sharks.fork_length_mm / 10,
            "SEX": ms_sharks.sex,
        },
        "mississippi_louisiana_sets": {
            "station": la.number,
            "set_date": la.date,
            "latitude": la.latitude,
            "longitude": la.longitude,
            "depth_m": la.depth,
            "hooks": la.hooks,
            "soak_minutes": random.normal(104, 9, len(la)).round().astype(int),
        },
        "mississippi_louisiana_sharks": {
            "station": la_sharks.number,
            "species": la_sharks.species,
            "fork_length_mm": la_sharks.fork_length_mm,
            "sex": la_sharks.sex,
        },
    }
    return {name: pd.DataFrame(columns) for name, columns in tables.items()}
