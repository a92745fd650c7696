"""What a check returns."""

from dataclasses import dataclass

from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import Movement


@dataclass(frozen=True)
class Trouble:
    headline: str
    """What is wrong and what mending it does, in words that hold whether or not it is then corrected."""
    detail: str
    mended: Fitted
    movement: Movement
    is_found: bool
    """Whether it passed the thresholds. `always` corrects it all the same."""
    is_correctable: bool = True
    is_serious: bool = True
    remedy: str = ""
