"""An index's spec as the run history stores it."""

from typing import Any

from pydantic import BaseModel

from catchrate.spec.index import Index

# Keys that format 1 of the history did not have. At their defaults they are left out, so that an upgrade does not
# make an untouched spec look edited.
LATER_KEYS = {
    "Index": {"preset", "sandwich", "laplace_variances", "levels_without_catch", "period_means", "sensitivities"}
    | {"at", "spatial", "delta_link", "time_step", "strata", "targeting", "for_each"},
    "Factor": {"label"},
    "Covariate": {"smooth", "label"},
    "Subset": {"min_units", "min_years"},
    "Export": {"first_year", "last_year"},
    "Positive": {"lo_df"},
    "Bootstrap": {"random_effects"},
}
# Keys that format 2 did not have either. Their defaults do not depend on the preset.
NEWEST_KEYS = {
    "Index": {"accept", "corrections", "composition"},
    "Spatial": {"year_effect", "extra_years", "share_range", "varying", "barrier"},
    "Export": {"unsampled_years"},
    "Strata": {"area"},
    "GridOptions": {"boundary"},
}


def stored_form(index: Index) -> dict[str, Any]:
    stored = index.model_dump(mode="json", by_alias=True)
    _drop_defaults(index, stored, NEWEST_KEYS)
    if index.preset == "papers":  # Under another preset, a key that is left out would mean something else.
        _drop_defaults(index, stored, LATER_KEYS)
    return stored


def _drop_defaults(value: object, stored: Any, keys: dict[str, set[str]]) -> None:
    if isinstance(value, dict):
        for name, member in value.items():
            _drop_defaults(member, stored[name], keys)
    elif isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            if name in keys.get(type(value).__name__, ()) and getattr(value, name) == field.default:
                del stored[name]
            elif (field.alias or name) in stored:
                _drop_defaults(getattr(value, name), stored[field.alias or name], keys)
