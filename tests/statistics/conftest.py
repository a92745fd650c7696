from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def sets():
    """Simulated, with effects of year, area, depth, temp, year × area and vessel."""
    path = Path(__file__).parents[1] / "r_answers" / "simulated_sets.csv"
    return pd.read_csv(path).rename(columns={"pounds": "catch"})
