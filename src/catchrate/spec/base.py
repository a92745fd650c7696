"""Building blocks shared by the spec's models."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from catchrate.errors import suggest

T = TypeVar("T")


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float) else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1),
    BeforeValidator(_as_text, json_schema_input_type=str | float | bool),
]
Expression = Text
Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[Text] | Text)]
SubmodelName = Literal["binomial", "positive", "count"]
Probability = Annotated[float, Field(gt=0, lt=1)]


class Section(BaseModel):
    """A block of a spec. Attribute docstrings become the JSON Schema's descriptions."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, value: Any) -> Any:
        if isinstance(value, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in value:
                if key not in known:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), known)}")
            # A block with nothing in it, or only comments, is YAML's null.
            return {key: content for key, content in value.items() if content is not None}
        return value


def shorthand_for(key: str, section: type[Section]) -> BeforeValidator:
    """Let a block whose only key is `key` be written as that key's value."""

    def expand(value: Any) -> Any:
        return value if isinstance(value, dict | Section) else {key: value}

    return BeforeValidator(expand, json_schema_input_type=section | str)
