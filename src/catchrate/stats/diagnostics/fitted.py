"""A fitted series with the spec that it stands under, and its variants with other terms or corrections."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from catchrate.spec.base import SubmodelName
from catchrate.spec.model import Covariate, ModelSpec
from catchrate.spec.presets import with_correction, with_keys
from catchrate.stats.design.frame import Array, Frame
from catchrate.stats.diagnostics.movement import Yearly, yearly_of
from catchrate.stats.index.estimate import submodels_of
from catchrate.stats.index.series import Series, assembled
from catchrate.stats.models.fitting import Model, fit_final
from catchrate.stats.models.submodel import Submodel, Terms

Place = tuple[str, SubmodelName]
"""A period and one of its submodels."""


@dataclass(frozen=True)
class Fitted:
    series: Series
    spec: ModelSpec
    """Its corrections are `always` for those that were made, and `never` for the others."""
    _refits: dict[tuple[Submodel, Terms], Model] = field(default_factory=dict)

    @cached_property
    def yearly(self) -> Yearly:
        return yearly_of(self.series.values(), self.spec)

    @property
    def models(self) -> dict[Place, Model]:
        return {(period, name): model for period, fit in self.series.items() for name, model in fit.models.items()}

    def refit(self, place: Place, terms: Terms) -> Model:
        """Remembered, as a check and the cross-examination may ask for the same terms."""
        key = (self.models[place].submodel, terms)
        if key not in self._refits:
            self._refits[key] = fit_final(*key)
        return self._refits[key]

    def with_models(self, changed: Mapping[Place, Model]) -> "Fitted":
        records, logs = {n: f.records for n, f in self.series.items()}, {n: f.logs for n, f in self.series.items()}
        models = {
            period: {name: changed.get((period, name), model) for name, model in fit.models.items()}
            for period, fit in self.series.items()
        }
        return replace(self, series=assembled(records, models, logs, self.spec))

    def with_terms(self, terms: Mapping[Place, Terms]) -> "Fitted":
        return self.with_models({place: self.refit(place, its) for place, its in terms.items()})

    def applying(self, code: str) -> "Fitted":
        return replace(self, spec=with_correction(self.spec, code, "always")).with_models({})

    def with_covariate(self, name: str, values: Mapping[str, Array], places: list[Place]) -> "Fitted":
        """A linear term in those places, held at zero. `values` are by period, for each of its units."""
        while name in self.spec.variables:
            name += "_"
        covariates = {**self.spec.covariates, name: Covariate.model_validate({"from": name})}
        spec = with_keys(self.spec, {"covariates": covariates, "at": self.spec.at | {name: "0"}})
        series, changed = dict(self.series), {}
        for period, its_values in values.items():
            frame = series[period].records.frame
            frame = Frame(frame.factors, frame.covariates | {name: its_values}, frame.size)
            series[period] = replace(series[period], records=replace(series[period].records, frame=frame))
        for period, submodel in places:
            terms = self.models[period, submodel].terms
            wider = submodels_of(series[period].records, spec, [submodel])[submodel]
            if len(shape := self.models[period, submodel].fit.shape):
                wider.shape_start = shape.clip(-3, 3)
            changed[period, submodel] = fit_final(wider, Terms((*terms.fixed, (name,)), terms.random))
        return Fitted(series, spec, self._refits).with_models(changed)
