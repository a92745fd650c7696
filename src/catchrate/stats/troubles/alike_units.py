"""Units that are not independent, because one vessel made them in one year."""

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.index.clusters import Clusters
from catchrate.stats.troubles.trouble import Trouble


def clustered_units(fitted: Fitted, is_forced: bool) -> Trouble | None:
    periods, bootstrap = fitted.series.values(), fitted.spec.bootstrap
    if any(fit.records.vessel is None for fit in periods):
        if is_forced:
            raise FitError("It needs `vessel`, the column that identifies one.")
        return None
    if bootstrap and bootstrap.by == "vessel":
        return None
    is_likely = min(Clusters(list(fit.models.values())).p_value for fit in periods) < threshold("clustered_units", "p")
    if not (is_likely or is_forced):
        return None
    mended = fitted.applying("clustered_units")
    movement = Movement.between(fitted.yearly, mended.yearly, is_noisy=True)
    return Trouble(
        f"The units of one vessel and year are alike; allowing for it {movement.effect_on_cvs}",
        f"They say as much as {movement.worst_cv_ratio**2:.0%} as many independent units would.",
        mended,
        movement,
        is_likely and 1 / movement.worst_cv_ratio > 1 + threshold("clustered_units", "widening"),
        is_correctable=not bootstrap,
        remedy="Set bootstrap.by: vessel." if bootstrap else "",
    )
