"""What catchrate does as a dbt command starts, and once dbt has parsed the project."""

import atexit
import gc
import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dbt.flags import get_flags
from dbt.plugins.manager import dbt_hook, dbtPlugin
from dbt_common.context import set_invocation_context
from dbt_common.events.functions import fire_event
from dbt_common.events.types import Note
from dbt_common.exceptions import DbtBaseException

from catchrate import background
from catchrate.dbt_side.model_copies import forget_parse_from_elsewhere, sync_models
from catchrate.dbt_side.project_files import has_own_models, is_study, study_locations
from catchrate.dbt_side.seeds import check_seeds
from catchrate.errors import CatchrateError
from catchrate.locations import WORK, Locations

if TYPE_CHECKING:
    from catchrate.spec.study import Study

_CHOOSING = ("SELECT", "EXCLUDE", "SELECTOR", "RESOURCE_TYPES", "EXCLUDE_RESOURCE_TYPES", "EMPTY", "SAMPLE")


class Interrupted(KeyboardInterrupt, DbtBaseException):
    """dbt stops as at any Ctrl-C, and prints no traceback for an error of its own."""


class CatchratePlugin(dbtPlugin):
    def initialize(self) -> None:
        flags = get_flags()
        project = Path(flags.PROJECT_DIR)
        self._is_study = is_study(project, Path(flags.PROFILES_DIR), flags.PROFILE)
        if not self._is_study or flags.WHICH == "clean":
            return
        own_models = has_own_models(project)
        os.environ["CATCHRATE_WORK_DATABASE"] = WORK if own_models else ""  # For dbt_project.yml and sources.yml.
        set_invocation_context(os.environ)  # env_var() reads a copy.
        if flags.WHICH in ("build", "run"):
            background.start(*background.SLOW_IMPORTS)
            # Without it dbt does not call get_manifest_artifacts, and users' models would run out of order.
            for name in ("WRITE_JSON", "write_json"):
                object.__setattr__(flags, name, True)
        # dbt and SciPy hold millions of long-lived objects, and rescanning them took a tenth of a build.
        gc.freeze()
        atexit.register(gc.freeze)
        gc.set_threshold(200_000)
        target = project / (getattr(flags, "TARGET_PATH", None) or "target")
        if _is_whole_build():
            _note_the_start(project)
        if flags.WHICH == "retry":
            _refuse_to_resume(Path(getattr(flags, "STATE", None) or target) / "run_results.json")
        check_seeds(project / "seeds")
        forget_parse_from_elsewhere(project, target, own_models)
        if self.project_name != "catchrate":
            sync_models(project)

    @dbt_hook
    def get_manifest_artifacts(self, manifest: Any) -> dict[str, Any]:
        """The one hook that sees the parsed project before dbt orders it."""
        if self._is_study:
            from catchrate.dbt_side.context import command
            from catchrate.dbt_side.own_models import place_in_build

            command.own_models, command.say, command.trial = place_in_build(manifest), _say, None
            if sum(each.name == "__overview__" for each in manifest.docs.values()) > 2:  # dbt's, ours and the study's.
                manifest.docs.pop("doc.catchrate.__overview__", None)
            if Path(sys.argv[0]).stem == "dbt" and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                signal.signal(signal.SIGINT, _interrupt)
            command.has_no_rows = bool(getattr(get_flags(), "EMPTY", False))
            command.is_whole_build = _is_whole_build()
            command.study = _study_of_a_whole_build()
            if command.study and len(command.study.indices) > 1:
                background.import_soon("catchrate.dbt_side.steps.results")
        return {}


def project_folder() -> Path:
    """Relative where dbt was started in it, which keeps the paths in messages short."""
    project = Path(get_flags().PROJECT_DIR)
    return Path() if project.resolve() == Path.cwd().resolve() else project


def _is_whole_build() -> bool:
    flags = get_flags()
    return flags.WHICH == "build" and not any(getattr(flags, name, None) for name in _CHOOSING)


def _note_the_start(project: Path) -> None:
    from catchrate.publishing import run_file

    flags = get_flags()
    with suppress(CatchrateError, OSError):  # dbt, or the plugin, says what is wrong with the target or its folder.
        run_file.start(study_locations(project, flags.TARGET, Path(flags.PROFILES_DIR), flags.PROFILE).output)


def _study_of_a_whole_build() -> "Study | None":
    from catchrate.spec.study import load_study

    if not _is_whole_build():
        return None
    try:
        return load_study(Locations.of(project_folder()).indices)
    except (CatchrateError, OSError):
        return None  # The first step reports it.


def _interrupt(*_: object) -> None:
    raise Interrupted(
        "Interrupted. The results are whole: the last build's, or this one's if it reached its last step."
    )


def _say(message: str) -> None:
    fire_event(Note(msg=f"    {message}"))


def _refuse_to_resume(last_run: Path) -> None:
    results = json.loads(last_run.read_text("utf-8"))["results"] if last_run.is_file() else []
    if any(step["unique_id"].startswith("model.catchrate.") and step["status"] != "success" for step in results):
        raise CatchrateError(
            "`dbt retry` would skip the steps that read your specs and files, and so miss what you mended. "
            "Run `dbt build`, which refits only the indices that changed."
        )
