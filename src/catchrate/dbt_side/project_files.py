"""What dbt_project.yml and profiles.yml say, for the commands and the hook, which cannot ask dbt."""

import os
from pathlib import Path
from typing import Any

import yaml

from catchrate.errors import CatchrateError, suggest
from catchrate.locations import Locations

PLUGIN = "catchrate.plugin"


def project_settings(project: Path) -> dict[str, Any]:
    return _mapping(_read(project / "dbt_project.yml"))


def is_study(project: Path, profiles: Path, profile: str | None = None) -> bool:
    """A study's profile loads catchrate's plugin. Other dbt projects in the same environment are left alone."""
    targets = _mapping(_profile(project, profiles, profile).get("outputs")).values()
    plugins = [plugin for target in targets for plugin in _mapping(target).get("plugins") or []]
    is_named = project_settings(project).get("profile") == "catchrate" and (project / "indices").is_dir()
    return is_named or any(_mapping(plugin).get("module") == PLUGIN for plugin in plugins)


def profiles_folder(project: Path) -> Path:
    own = project if (project / "profiles.yml").is_file() else Path.home() / ".dbt"
    return Path(os.environ.get("DBT_PROFILES_DIR") or own)


def study_locations(
    project: Path, target: str | None = None, profiles: Path | None = None, profile_name: str | None = None
) -> Locations:
    """Where `dbt build`, with that target, reads and publishes."""
    profile = _profile(project, profiles or profiles_folder(project), profile_name or os.environ.get("DBT_PROFILE"))
    targets, named = _mapping(profile.get("outputs")), target or os.environ.get("DBT_TARGET")
    if named and named not in targets:
        raise CatchrateError(f"profiles.yml has no target '{named}'. {suggest(named, targets)}")
    chosen = _mapping(targets.get(named or _rendered(profile.get("target", "default"))))
    return Locations.of(project, _rendered(chosen.get("path", "")) or None, has_own_models(project))


def own_folders(project: Path) -> list[str]:
    """Those of the project's models and snapshots. A checkout of catchrate has only catchrate's."""
    settings = project_settings(project)
    if settings.get("name") == "catchrate":
        return []
    return [*settings.get("model-paths", ["models"]), *settings.get("snapshot-paths", ["snapshots"])]


def has_own_models(project: Path) -> bool:
    files = (path for folder in own_folders(project) for path in (project / folder).rglob("[!.]*"))
    return any(path.suffix in (".sql", ".py", ".yml", ".yaml") for path in files)


def _profile(project: Path, profiles: Path, name: str | None) -> dict[str, Any]:
    name = name or _rendered(project_settings(project).get("profile", ""))
    return _mapping(_mapping(_read(profiles / "profiles.yml")).get(name))


def _read(path: Path) -> object:
    """dbt itself reports a file that is absent or not YAML."""
    try:
        return yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError):
        return None


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _rendered(value: object) -> str:
    if "{" not in str(value):
        return str(value)
    from jinja2 import Template, TemplateError

    try:
        return Template(str(value)).render(env_var=os.environ.get, var=lambda name, default="": default)
    except TemplateError:
        return ""
