"""What can be seen to stop a fit before it starts."""

from catchrate.errors import FitError, TooLittleData
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.records import Records
from catchrate.stats.index.conditions import conditions_of
from catchrate.stats.index.estimate import submodels_of
from catchrate.stats.index.series import Fitter
from catchrate.stats.index.strata import with_areas_listed
from catchrate.stats.models.fitting import require_estimable
from catchrate.stats.selection.choose import pinned_terms
from catchrate.stats.selection.log import Log
from catchrate.stats.spatial.model.predictors import with_fixed_years
from catchrate.stats.spatial.standardize import checked_geometry


def preflight(records: Records, spec: ModelSpec) -> str | None:
    """Why the index would fail, if it would. One that would be skipped stops no build."""
    try:
        spec = with_areas_listed(spec, records)
        for period in Fitter.of(records, spec, lambda message: None).checked_records(spec).values():
            if spec.spatial:
                checked_geometry(period, spec)
            for name, submodel in submodels_of(period, with_fixed_years(spec, period)).items():
                conditions_of(submodel, [submodel], spec)
                if submodel.options.fixed is not None:
                    require_estimable(submodel, pinned_terms(submodel, Log(name)))
    except FitError as error:
        return None if isinstance(error, TooLittleData) else spec.clock.named(str(error), records.year.levels)
    return None
