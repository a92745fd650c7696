"""Simulated records with a known true abundance, for the five working papers and the guides."""

from pathlib import Path

import numpy as np
import pandas as pd

from catchrate.simulate import (
    blacktip_logbook,
    combined_surveys,
    longline_survey,
    observer,
    shelf_survey,
    small_coastal_logbook,
    tuna_longline,
)

DEFAULT_SEED = 2012
STUDIES = {
    "blacktip_logbook": blacktip_logbook.simulate,
    "small_coastal_logbook": small_coastal_logbook.simulate,
    "observer": observer.simulate,
    "longline_survey": longline_survey.simulate,
    "combined_surveys": combined_surveys.simulate,
    "shelf_survey": shelf_survey.simulate,
    "tuna_longline": tuna_longline.simulate,
}


def simulate_examples(folder: Path, seed: int = DEFAULT_SEED) -> dict[Path, pd.DataFrame]:
    """Each file's path under `folder`, and its rows."""
    return {
        folder / f"simulated_{study}" / f"{name}.csv": table
        for number, (study, simulate) in enumerate(STUDIES.items())
        for name, table in simulate(np.random.default_rng([seed, number])).items()
    }


def write_examples(files: dict[Path, pd.DataFrame]) -> None:
    for path, table in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, lineterminator="\n")
