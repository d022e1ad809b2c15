"""Functions and members whose shape has changed, as earlier releases had them."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from ventwatch.rules.quantities import Quantity
from ventwatch.times import MICROS_PER_SECOND

if TYPE_CHECKING:
    from ventwatch.alarms.signals import Quantities, Signals
    from ventwatch.collector.device_states import DeviceState
    from ventwatch.collector.polling.feeds import Feed
    from ventwatch.engine.exact import Flags, Ints
    from ventwatch.engine.minutes import DeviceMinutes
    from ventwatch.store.transaction import Tx
    from ventwatch.views.alarms.rows import JournalRow


def _renamed(name: str) -> property:
    return property(attrgetter(name), lambda self, value: setattr(self, name, value))


check_channel = property(attrgetter("quantity.channel"))
check_less_channel = property(attrgetter("quantity.less"))
recorder = _renamed("poll_writer")
keeper = _renamed("batch_writer")
upkeep = _renamed("health_watch")
housekeeping = _renamed("downtime_watch")


def series(self: "DeviceMinutes", role: str, less_role: str | None = None) -> tuple["Ints", "Flags"]:
    return self.values_of(Quantity(role, less_role))


def device_value(self: "DeviceState", role: str, less_role: str | None = None) -> int | None:
    return self.value_of(Quantity(role, less_role))


def _quantities_of(
    cls: "type[Quantities]", signals: "Signals", sources: Sequence[tuple[str, str, str | None]]
) -> "Quantities":
    return cls.located(signals, [(device, Quantity(role, less_role)) for device, role, less_role in sources])


def _set_clock(feed: "Feed", micros: int) -> None:
    """A feed that has no steady clock counts the age of its poll from then."""
    vars(feed)["_clock_set_at"] = micros
    if feed._elapsed is None:
        feed._accepted_at = max(feed._accepted_at, micros / MICROS_PER_SECOND)


quantities_of: Any = classmethod(_quantities_of)
clock_set_at = property(lambda feed: vars(feed).get("_clock_set_at", 0), _set_clock)


def journal_rows(tx: "Tx", start_micros: int, end_micros: int) -> Iterator["JournalRow"]:
    from ventwatch.views.alarms.rows import whole_journal

    return whole_journal(lambda: nullcontext(tx), start_micros, end_micros)


def beside(value: float | None, limit: float, unit: str) -> str:
    """It was not told which side is a breach, so a value reads as on its own side of the limit."""
    from ventwatch.reports.calculations import value_and_limit

    violates = "below" if value is not None and value < limit else "above"
    return value_and_limit(value, limit, violates, unit)[0]


def purge(tx: "Tx", before_micros: int, most_rows: int) -> bool:
    """Delete some of the samples older than that time, also any of a breach. Says whether any may be left."""
    from ventwatch.store import samples

    for group in samples.first_by_group(tx, 0, before_micros):
        most_rows -= samples.delete_oldest(tx, group, 0, before_micros, most_rows)
        if most_rows <= 0:
            return True
    return False
