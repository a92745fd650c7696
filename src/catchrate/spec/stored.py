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
# Keys of an index that format 2 did not have either. Their defaults do not depend on the preset.
NEWEST_KEYS = ("accept", "corrections")


def stored_form(index: Index) -> dict[str, Any]:
    stored = index.model_dump(mode="json", by_alias=True)
    if index.preset == "papers":  # Under another preset, a key that is left out would mean something else.
        _drop_later_defaults(index, stored)
    return {key: value for key, value in stored.items() if value or key not in NEWEST_KEYS}


def _drop_later_defaults(value: object, stored: Any) -> None:
    if isinstance(value, dict):
        for name, member in value.items():
            _drop_later_defaults(member, stored[name])
    elif isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            if name in LATER_KEYS.get(type(value).__name__, ()) and getattr(value, name) == field.default:
                del stored[name]
            else:
                _drop_later_defaults(getattr(value, name), stored[field.alias or name])
