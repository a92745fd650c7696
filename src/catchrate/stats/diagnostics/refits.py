"""The index refitted with fewer terms (steps) or fewer years (retrospective)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.design import term_name
from catchrate.stats.estimate import Estimate, estimate, fit_final, refit
from catchrate.stats.fitting import Model
from catchrate.stats.notes import Note
from catchrate.stats.records import Records
from catchrate.stats.submodel import Terms


def step_table(final: Estimate, models: Mapping[SubmodelName, Model], spec: ModelSpec) -> pd.DataFrame:
    """Fixed main effects enter one at a time, in both submodels together; all other terms enter last."""
    main_effects = [term for model in reversed(list(models.values())) for term in model.terms.fixed if len(term) == 1]
    order = list(dict.fromkeys([("year",), *main_effects]))
    fitted = {(name, model.terms): model for name, model in models.items()}
    steps = []
    for count, added in enumerate(order, 1):
        keys = [
            (name, Terms(tuple(t for t in model.terms.fixed if t in order[:count]))) for name, model in models.items()
        ]
        try:
            for name, terms in keys:
                if (name, terms) not in fitted:
                    fitted[name, terms] = fit_final(models[name].submodel, terms)
            index = estimate(final.years, {name: fitted[name, terms] for name, terms in keys}, spec).index
        except FitError:
            continue  # A step is an illustration: the final model has been fitted.
        steps.append((term_name(added), index))
    if any(model.terms.random or max(map(len, model.terms.fixed)) > 1 for model in models.values()):
        steps.append(("interactions and random terms", final.index))
    return pd.concat(
        pd.DataFrame({"step": step, "added": added, "year": final.years, "relative_index": index / index.mean()})
        for step, (added, index) in enumerate(steps, 1)
    )


def retrospective_table(
    records: Records, final: Estimate, terms: Mapping[SubmodelName, Terms], spec: ModelSpec, notes: list[Note]
) -> pd.DataFrame | None:
    peels = []
    for peel in range(1, min(spec.retrospective, len(final.years) - 2) + 1):
        full, years = final.index[:-peel], final.years[:-peel]
        try:
            index = refit(records.where(records.year.codes < len(years)), spec, terms).index
        except FitError as error:
            message = f"The retrospective run that ends in {years[-1]} failed. {error}"
            notes.append(Note("note", "retrospective", message, "The index itself is not affected."))
            continue
        # Scaled to the full series over the years they share, so that only the shape is compared.
        rescaled = index * full.mean() / index.mean() if index.any() else index
        difference = np.divide(rescaled - full, full, out=np.full(len(full), np.nan), where=full > 0)
        columns = {"last_year": years[-1], "year": years, "index_value": index, "rescaled_index": rescaled}
        peels.append(pd.DataFrame(columns | {"relative_difference": difference}))
    return pd.concat(peels) if peels else None
