"""Columns whose names say what they are."""

import re
from collections.abc import Iterable

_PLACE = "((start|set|begin|mid|mean|haul)_)?{}(_(dd|deg|degrees|start|decimal))?"
VESSEL = r"((fishing_)?(vessel|boat|ship)|ves|vess)(_?(id|identifier|name|number|no|num|nr|code|key|reg|registration))?"
LATITUDE = _PLACE.format("lat(itude)?")
LONGITUDE = _PLACE.format("lon(g|gitude)?")


def named_like(pattern: str, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if re.fullmatch(pattern, column)]


def unit_name(names: Iterable[str]) -> str:
    """From the first name that holds such a word."""
    found = (re.search(r"(?<![a-z])(trip|set|tow|haul|trawl|station)s?(id)?(?![a-z])", name.lower()) for name in names)
    return next((match[1] for match in found if match), "record")
