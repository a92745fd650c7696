"""Individual blacktip sharks for the simulated surveys."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catchrate.simulate.draws import Random
from catchrate.stats.design.frame import Array

# Fork lengths in mm, for males and for females.
STAGE_LENGTHS = {
    "young_of_year": ((433, 660), (433, 660)),
    "juvenile": ((660, 1035), (660, 1174)),
    "adult": ((1035, 1380), (1174, 1480)),
}


def animals(random: Random, stations: Array, counts: Mapping[str, Array], share_unmeasured: float) -> pd.DataFrame:
    parts = []
    for stage, count in counts.items():
        station = np.repeat(stations, count)
        is_female = random.integers(0, 2, len(station))
        low, high = np.array(STAGE_LENGTHS[stage])[is_female].T
        a, b = (2.0, 1.3) if stage == "young_of_year" else (1.2, 2.0)
        length = low + (high - low) * random.beta(a, b, len(station))
        sex = np.where(random.random(len(station)) < 0.04, "U", np.array(["M", "F"])[is_female])
        measured = pd.Series(length.astype(int), dtype="Int64").mask(random.random(len(station)) < share_unmeasured)
        parts.append(
            pd.DataFrame({"station": station, "species": "blacktip shark", "fork_length_mm": measured, "sex": sex})
        )
    return pd.concat(parts).sort_values(["station", "fork_length_mm"], ignore_index=True)
