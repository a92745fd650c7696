"""The package as users install it, away from the checkout."""

import shutil
import sys

import pytest

from study import PROJECT, Results, run

# Runs dbt or catchrate, and notes any use of a network socket.
LAUNCHER = """
import sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        open("network.txt", "a").write(f"{event} {arguments}")
        raise OSError("no network")
sys.addaudithook(watch)
import catchrate
assert "installed" in catchrate.__file__
if sys.argv.pop(1) == "dbt":
    from dbt.cli.main import cli
    cli()
from catchrate.cli import main
main()
"""


def install(source, folder):
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check", "--target", folder]
    run([sys.executable, "-m", "pip", "install", *options, source], folder.parent)
    return {path.relative_to(folder) for path in folder.rglob("*.*") if "dist-info" not in str(path)}


@pytest.mark.skipif(not (PROJECT / ".git").exists(), reason="this is not a git checkout")
def test_git_url_installs_the_dbt_project(tmp_path):
    files = install(f"git+{PROJECT.as_uri()}", tmp_path / "installed")
    tracked = run(["git", "ls-tree", "-r", "--name-only", "HEAD", "models", "macros", "seeds", "examples"], PROJECT)
    assert {f"catchrate/dbt_project/{name}" for name in tracked.splitlines()} <= {path.as_posix() for path in files}


def test_wheel_then_init_then_build_with_no_network(tmp_path):
    run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path], PROJECT)
    install(next(tmp_path.glob("*.whl")), tmp_path / "installed")

    def launch(folder, *arguments):
        return run([sys.executable, "-c", LAUNCHER, *arguments], folder, PYTHONPATH=str(tmp_path / "installed"))

    study = tmp_path / "study"
    launch(tmp_path, "catchrate", "init", "study")
    assert not (study / "models").exists()
    for spec in (study / "indices").glob("[!c]*.yml"):  # One study will do here.
        spec.unlink()
    # As an earlier release would have left them.
    old_models = study / "dbt_packages" / "catchrate" / "models"
    shutil.copytree(PROJECT / "models", old_models)
    (old_models / "staging" / "stg_units.sql").write_text("select outdated")
    (old_models / "retired.sql").write_text("select outdated")

    launch(study, "dbt", "build")
    assert Results(study / "output").mart("index_status").status.tolist() == ["ok"] * 6
    assert (study / "output" / "report" / "combined_by_area" / "index.html").is_file()
    assert not (study / "network.txt").exists()
    shown = launch(study, "catchrate", "show", "combined_by_area")
    assert "simulated" in shown and all(f"\n{year} " in shown for year in range(2004, 2011))
