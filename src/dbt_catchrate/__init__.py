"""dbt imports every top-level module named dbt_*, and calls this one before it reads a project's packages."""

import gc
from pathlib import Path

from dbt.flags import get_flags
from dbt.plugins.manager import dbtPlugin

from catchrate import background
from catchrate.build.seeds import check_seeds
from catchrate.study_folder import forget_parse_from_elsewhere, is_catchrate_project, sync_models


class CatchratePlugin(dbtPlugin):
    def initialize(self) -> None:
        flags = get_flags()
        project = Path(flags.PROJECT_DIR)
        if not is_catchrate_project(project):
            return
        if flags.WHICH in ("build", "run"):
            background.start("catchrate.checks.validator", "catchrate.stats.diagnostics.statsmodels_glm")
        # dbt and SciPy hold millions of long-lived objects, and rescanning them took a tenth of a build.
        gc.freeze()
        gc.set_threshold(200_000)
        if flags.WHICH != "clean":
            check_seeds(project / "seeds")
            forget_parse_from_elsewhere(project, project / (getattr(flags, "TARGET_PATH", None) or "target"))
            if self.project_name != "catchrate":
                sync_models(project)


plugins = [CatchratePlugin]
