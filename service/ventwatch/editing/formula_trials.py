"""What a formula gives now, on a device whose changes may not have been applied."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from ventwatch.collector.device_states import derived_reading
from ventwatch.collector.polling.feeds import Reading
from ventwatch.plant.channels import Channel
from ventwatch.plant.formulas import check_formula
from ventwatch.plant.units import STATE, is_switch
from ventwatch.rules.derived import channels_behind
from ventwatch.rules.formula import Formula
from ventwatch.rules.formula_parsing import parse_formula

_NOT_SET_UP = Reading("not_polled", reason="it is not set up yet")
_NOT_APPLIED = Reading("not_polled", reason="it is not polled until its settings are applied")
_FROM_FILES = Reading("not_polled", reason="it is read only from recorder files")
_NO_PART_IN_A_POLL = {
    *("monitor", "calibration_days", "flat_line"),
    *("column", "file_unit", "good_codes", "bad_codes", "hold_minutes"),
}


@dataclass(frozen=True)
class PolledDevice:
    """The device as it is running. A new one has no channels."""

    channels: Mapping[str, Channel]
    reading_of: Callable[[str], Reading]

    def reading_like(self, role: str, channel: Channel | None) -> Reading:
        """That of a channel which is polled just as this one would be. Its source may be moving to another name."""
        if channel is None:
            return _NOT_SET_UP
        if channel.connection is None:
            return _FROM_FILES
        alike = [name for name, polled in self.channels.items() if _how_polled(polled) == _how_polled(channel)]
        if not alike:
            return _NOT_APPLIED
        return self.reading_of(role if role in alike else alike[0])


@dataclass(frozen=True)
class TriedFormula:
    reading: Reading
    inputs: Mapping[str, Reading]


def try_formula(text: str, role: str, unit: str, tables: Mapping[str, Any], polled: PolledDevice) -> TriedFormula:
    """`tables` are the device's channels as they are being edited. Raises FormulaError or Mistake."""
    inputs = parse_formula(text).inputs
    channels = {name: _channel_if_whole(table) for name, table in tables.items() if name != role}
    derived = {name: found for name, channel in channels.items() if channel and (found := channel.derived)}
    derived[role] = Formula(text, unit, is_switch(role, unit))
    units = {name: (channel and channel.unit) or "" for name, channel in channels.items()}
    check_formula(role, units | {role: unit}, derived)

    # Another formula may lead back to itself, and so ask for a reading that has not been worked out.
    readings: dict[str, Reading] = defaultdict(lambda: _NOT_SET_UP)
    for name in channels_behind([role], derived):
        if name in derived:
            readings[name] = derived_reading(derived[name], readings, frozenset())
        else:
            readings[name] = polled.reading_like(name, channels.get(name))
    return TriedFormula(readings[role], {name: readings[name] for name in inputs})


def _channel_if_whole(table: Any) -> Channel | None:
    """A mistake in another channel is for the review to name."""
    try:
        return Channel.model_validate(table)
    except ValidationError:
        return None


def _how_polled(channel: Channel) -> dict[str, Any]:
    """The run signal has no unit, and is read as a state is."""
    return channel.model_dump(exclude=_NO_PART_IN_A_POLL) | {"unit": channel.unit or STATE}
