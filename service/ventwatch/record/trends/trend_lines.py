"""The lines of a device's trend: one for each channel, and one for each check that it has or has had."""

from dataclasses import replace
from typing import NamedTuple

from ventwatch.engine.terms import CHECK_PREFIX
from ventwatch.history.devices import DeviceHistory
from ventwatch.rules.checks import Check
from ventwatch.rules.quantities import Quantity


class Line(NamedTuple):
    quantity: Quantity
    unit: str
    check: Check | None = None
    """As it last was, with its window."""


def lines_of(history: DeviceHistory) -> dict[str, Line]:
    """By name. A check shares the line of a channel that has its name only if it has never read anything else."""
    present = history.terms
    measured = {name: quantity for name, quantity in present.measured.items() if name != "operating"}
    lines = {name: Line(quantity, present.unit_of(quantity)) for name, quantity in measured.items()}
    versions: dict[str, list[Line]] = {}
    for terms in (epoch.terms for epoch in reversed(history.epochs)):
        for check in terms.checks:
            line = Line(check.quantity, check.unit(terms.units), replace(check, window=terms.window_of(check)))
            versions.setdefault(check.name, []).append(line)
    for name, (latest, *earlier) in versions.items():
        is_shared = name in lines and lines[name].unit == latest.unit
        is_shared = is_shared and all(line.quantity == measured[name] for line in (latest, *earlier))
        lines[name if is_shared or name not in lines else CHECK_PREFIX + name] = latest
    return lines
