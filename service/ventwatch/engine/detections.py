"""An excursion that has just been recorded. It may be over, or its check gone, before anyone looks at the engine."""

from dataclasses import dataclass
from typing import Self

from ventwatch.engine.excursions import Excursion
from ventwatch.engine.terms import Terms
from ventwatch.rules.checks import Check, Window


@dataclass(frozen=True, slots=True)
class Detection:
    device: str
    check: Check
    window: Window
    excursion: Excursion

    @property
    def news(self) -> int:
        """The end of the period that it tells of. Each failing cycle is news, though it only adds to an excursion."""
        return self.excursion.end if self.window.cycle else self.excursion.detected

    @property
    def found_at(self) -> int:
        return self.news + self.window.wait

    @classmethod
    def under(cls, terms: Terms, device: str, excursion: Excursion) -> list[Self]:
        """Empty if the terms have no such check."""
        named = [check for check in terms.checks if check.name == excursion.check]
        return [cls(device, check, terms.window_of(check), excursion) for check in named]
