"""Which checks a device was held to in a report's span, and when. `history` has only the report's requirement."""

from collections.abc import Iterator

from ventwatch.engine.terms import Terms
from ventwatch.engine.windows import period_name, window_description
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import quantity
from ventwatch.reports.model import CheckRow, NotInForceRow
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB
from ventwatch.times import time_of_minute
from ventwatch.views.devices.device_time import DeviceTime, count


def is_in_report(history: DeviceHistory, start: int, end: int) -> bool:
    """One that had no check then is in it if it has one now, so that the report says that it was not judged."""
    stretches = [terms for *_, terms in history.stretches(start, end)]
    if history.retired and not stretches:
        return False
    return any(terms.checks for terms in (*stretches, history.terms))


def check_rows(history: DeviceHistory, start: int, end: int) -> list[CheckRow]:
    rows: dict[str, list[CheckRow]] = {name: [] for name in history.check_names}
    for first, stop, terms in history.stretches(start, end):
        for check in terms.checks:
            row = _row(check, terms, first, stop)
            own = rows[check.name]
            if own and own[-1] == row.model_copy(update={"start": own[-1].start, "end": row.start}):
                own[-1].end = row.end
            else:
                own.append(row)
    return [row for own in rows.values() for row in own]


def not_in_force_rows(history: DeviceHistory, time: DeviceTime) -> list[NotInForceRow]:
    return [
        NotInForceRow(device=history.id, check=name, start=time_of_minute(first), end=time_of_minute(stop), minutes=n)
        for name in history.check_names
        for first, stop in _spans_without(history, name, time)
        if (n := count(time.operating[time.within(first, stop)]))
    ]


def _spans_without(history: DeviceHistory, name: str, time: DeviceTime) -> list[tuple[int, int]]:
    stretches = list(history.stretches(time.start, time.end))
    versions = [terms.check_named(name) for terms in (history.terms, *(terms for *_, terms in stretches))]
    check = next(filter(None, versions), None)
    spans: list[tuple[int, int]] = []
    for first, stop, terms in stretches if check else ():
        # Subpart BBB's checks change with a device's kind, and those of another kind stand in for them.
        if terms.check_named(name) or (check and check.requirement == BBB and terms.checks):
            continue
        start = spans.pop()[0] if spans and spans[-1][1] == first else first
        spans.append((start, stop))
    return spans


def _row(check: Check, terms: Terms, first: int, stop: int) -> CheckRow:
    window = terms.window_of(check)
    limit = check.rule
    if check.fixed_limit is not None:
        limit = f"{quantity(float(check.fixed_limit), check.unit(terms.units))}, a fixed limit"
    return CheckRow(
        check=check.name,
        name=check.title or check.name,
        citation=check.citation,
        channel=" less ".join(_channels(check, terms)),
        period=period_name(window),
        averaging=window_description(window),
        limit=f"not {check.violates} {limit}",
        start=time_of_minute(first),
        end=time_of_minute(stop),
    )


def _channels(check: Check, terms: Terms) -> Iterator[str]:
    for role in reversed(check.channels):
        if derived := terms.derived.get(role):
            yield f"{role} ({derived})"
        else:
            yield f"{role} (1 while it is on, otherwise 0)" if terms.units[role] == STATE else role
