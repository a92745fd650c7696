"""dbt imports every top-level module named dbt_*, and calls this one before it reads a project's packages."""

from pathlib import Path

from dbt.flags import get_flags
from dbt.plugins.manager import dbtPlugin

from catchrate.checks import validator
from catchrate.study_folder import is_catchrate_project, sync_models


class CatchratePlugin(dbtPlugin):
    def initialize(self) -> None:
        flags = get_flags()
        project = Path(flags.PROJECT_DIR)
        if not is_catchrate_project(project):
            return
        if flags.WHICH in ("build", "run"):
            validator.start()
        if self.project_name != "catchrate" and flags.WHICH != "clean":
            sync_models(project)


plugins = [CatchratePlugin]
