import pytest

from study import DBT, PROJECT, Results, run


@pytest.fixture(scope="session")
def default_build(tmp_path_factory):
    """Plain `dbt build` in the checkout, dbt's unit tests included."""
    folder = tmp_path_factory.mktemp("default")
    command = [DBT, "build", "--target-path", folder / "target", "--log-path", folder / "logs"]
    return Results(folder / "output"), run(command, PROJECT, CATCHRATE_OUTPUT=str(folder / "output"))


@pytest.fixture(scope="session")
def results(default_build):
    return default_build[0]
