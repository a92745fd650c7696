"""Make a study folder, which holds only what a user edits."""

import shutil
from pathlib import Path

from catchrate.dbt_side.seeds import add_empty_rule_seeds
from catchrate.errors import CatchrateError
from catchrate.locations import packaged_dbt_project

PROJECT_FILE = """\
# The models come from the installed catchrate package, so upgrading it upgrades them.
# Edit indices/, seeds/ and expectations/, then run: dbt build
name: study
profile: catchrate
clean-targets: [target, dbt_packages]

flags:
  send_anonymous_usage_stats: false
  log_level_file: info
  require_ref_searches_node_package_before_root: true
seeds:
  +full_refresh: true
"""
IGNORED = "output/\ntarget/\nlogs/\ndbt_packages/\n.user.yml\n"


def create_study(folder: Path, with_examples: bool) -> None:
    """Never overwrites: the folder may already hold the user's data files."""
    source = packaged_dbt_project()
    parts = [
        "profiles.yml",
        "expectations",
        *(["indices", "seeds", "examples"] if with_examples else ["seeds/_rules.yml"]),
    ]
    if taken := [name for name in ("dbt_project.yml", "indices", *parts) if (folder / name).exists()]:
        raise CatchrateError(f"{folder / taken[0]} already exists. Choose a new folder; nothing was changed.")
    for part in parts:
        (folder / part).parent.mkdir(parents=True, exist_ok=True)
        if (source / part).is_dir():
            shutil.copytree(source / part, folder / part, copy_function=shutil.copyfile)
        else:
            shutil.copyfile(source / part, folder / part)
    (folder / "indices").mkdir(exist_ok=True)
    (folder / "dbt_project.yml").write_text(PROJECT_FILE, encoding="utf-8")
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text(IGNORED, encoding="utf-8")
    add_empty_rule_seeds(folder)
