import os

import pytest

from postgres import database, postgres  # noqa: F401
from study import SETS, TWO_INDICES, Study

for name in [name for name in os.environ if name.startswith("CATCHRATE_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def new_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study's folder")
    return lambda: Study(folder)


@pytest.fixture
def study(new_study):
    """With two small indices, not yet built."""
    study = new_study()
    study.write("sets.csv", SETS)
    study.write("spec.yml", TWO_INDICES)
    return study
