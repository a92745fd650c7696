"""Turn pydantic's errors into messages that name the file and the key."""

import reprlib
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from catchrate.errors import SpecError

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], content: Any, source: object) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise SpecError("\n".join(f"{source}: {_describe(fault, content)}" for fault in error.errors())) from None


def _describe(fault: Any, content: Any) -> str:
    keys = []
    for key in fault["loc"]:
        # Pydantic adds the names of union members to the path; only the user's own keys are shown.
        in_mapping = isinstance(content, dict) and key in content
        if in_mapping or (isinstance(content, list) and isinstance(key, int) and key < len(content)):
            keys.append(str(key))
            content = content[key]
    if fault["type"] == "missing":
        message = f"the key '{fault['loc'][-1]}' is required"
    elif fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
    elif fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        message = f"expected keys and values here, not {_shown(fault['input'])}"
    else:
        shown = "" if isinstance(fault["input"], dict) else f", not {_shown(fault['input'])}"
        message = fault["msg"][0].lower() + fault["msg"][1:] + shown
    return f"{'.'.join(keys)}: {message}" if keys else message


def _shown(value: object) -> str:
    return repr(value[:80]) if isinstance(value, str) else reprlib.repr(value)
