"""The engine: takes a device's minutes block by block, and gives its periods and excursions."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ventwatch.engine.check_engine import IDLE, CheckEngine, CheckResult, CheckState, CheckStatus
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import method_of
from ventwatch.rules.checks import Check, Window

__all__ = [
    "IDLE",
    "CheckEngine",
    "CheckResult",
    "CheckState",
    "CheckStatus",
    "DeviceEngine",
    "lead_in_start",
    "minute_values",
]


def minute_values(block: DeviceMinutes, check: Check) -> list[int | None]:
    """Each minute as `CheckEngine.put_off` takes it."""
    means, valid = block.values_of(check.quantity)
    operating = block.operating_for(check)
    values: list[int | None] = np.where(operating, np.where(valid, means, np.array(None)), IDLE).tolist()
    return values


class DeviceEngine:
    """All the checks of one device."""

    def __init__(self, terms: Terms) -> None:
        self.checks = {
            check.name: (CycleEngine if check.cycle else CheckEngine)(check, terms) for check in terms.checks
        }
        self.terms = terms
        self.end: int | None = None

    def feed(self, block: DeviceMinutes) -> dict[str, CheckResult]:
        """Take the minutes that follow the last block."""
        self._follow(block.start, block.end)
        operating = block.operating()
        return {name: engine.feed(block, operating) for name, engine in self.checks.items()}

    def take_minute(
        self, minute: int, values: Sequence[int | None], block: Callable[[], DeviceMinutes]
    ) -> list[Excursion]:
        """One live minute, given each check's `minute_values`. Returns the excursions that began, grew or ended.

        It is far cheaper than `feed`, and asks for the block only if a check must be judged now.
        """
        self._follow(minute, minute + 1)
        changed = []
        for engine, value in zip(self.checks.values(), values, strict=True):
            if not engine.put_off(value):
                whole = block()
                changed += engine.feed(whole, whole.operating()).excursions
        return changed

    def _follow(self, start: int, end: int) -> None:
        if self.end not in (None, start):
            raise ValueError(f"the block starts at minute {start}, but the last one ended at {self.end}")
        self.end = end

    def resume(self, lead_in: DeviceMinutes, open_excursions: Iterable[Excursion] = ()) -> None:
        """Carry on after minutes that were judged before; see `lead_in_start` for how many are needed."""
        if lead_in.start < lead_in.end:
            self.feed(lead_in)
        self.end = lead_in.end
        still_open = {excursion.check: excursion for excursion in open_excursions}
        for name, engine in self.checks.items():
            engine.end = lead_in.end
            engine.open = still_open.get(name)


def lead_in_start(terms: Terms, past: DeviceMinutes) -> int | None:
    """Where to replay from, to have the latest period and all later ones. None if `past` is too short to tell."""
    starts = [_lead_in_start(terms, window, past) for window in terms.windows]
    return None if None in starts else min((start for start in starts if start is not None), default=past.end)


def _lead_in_start(terms: Terms, window: Window, past: DeviceMinutes) -> int | None:
    method = method_of(window, terms.zone)
    since = terms.states_since.get(window.cycle.during) if window.cycle else None
    if since is None or since < past.start:
        return method.lead_in_start(past.only_while(window.when))
    with_state = past.between(since, past.end)
    return method.lead_in_start(with_state) or with_state.start
