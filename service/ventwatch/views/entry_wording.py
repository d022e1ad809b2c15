"""Entries of the history in words, with the old and new values of each correction."""

from collections.abc import Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.compliance.months import MONTH
from ventwatch.history.devices import BACKDATING, EXCLUSION, IMPORT, RUN_SIGNAL_WRONG, SETTINGS, TEST, VOID
from ventwatch.history.late_facts import DOWNTIME, NOTE, SHUTDOWN
from ventwatch.history.timeline import TIMELINE
from ventwatch.plant.wording import local_time, quantity
from ventwatch.record.plant_sync import SITE
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros, time_of_minute

RUN_SIGNAL_DECLARED = "run signal declared wrong"
_MOST_DIFFERENCES = 40


def exclusion_name(entry: Entry) -> str:
    if entry.body["kind"] == RUN_SIGNAL_WRONG:
        return RUN_SIGNAL_DECLARED
    return " of ".join(filter(None, [entry.body["kind"], ", ".join(entry.body["channels"])]))


class EntryWording:
    def __init__(self, history: Mapping[int, Entry], zone: ZoneInfo) -> None:
        """`history` is by number."""
        self._history = history
        self._zone = zone

    def describe(self, entry: Entry) -> str | None:
        """What it did. None if that is nothing that a report could show."""
        replaced = self._history.get(entry.replaces or 0)
        if entry.kind in (SITE, SETTINGS):
            return self._settings(entry)
        if entry.kind == VOID and replaced:
            return f"{replaced.kind} entry {replaced.number} was voided ({self._name(replaced)})"
        if entry.kind == TEST and replaced:
            verdict = "passed" if entry.body["passed"] else "failed"
            return f"test {entry.body['id']} was corrected, and {verdict}: {self._corrections(replaced, entry)}"
        if entry.kind == TEST:
            verdict = "passed" if entry.body["passed"] else "failed"
            figures = ", ".join(f"{name} {value}" for name, value in self._figures(entry).items() if name != "result")
            return f"test {entry.body['id']} was entered, and {verdict}: {figures}"
        if replaced:
            return f"{self._name(replaced)} was corrected: {self._corrections(replaced, entry)}"
        return self._name(entry)

    def _name(self, entry: Entry) -> str:
        body = entry.body
        if entry.kind == TEST:
            return f"test {body['id']}: " + ", ".join(f"{key} {value}" for key, value in self._figures(entry).items())
        if entry.kind == EXCLUSION:
            return f"exclusion for {exclusion_name(entry)}, {self._span(entry)}"
        if entry.kind == IMPORT:
            return f"import of {', '.join(file['name'] for file in body['files'])}, {self._span(entry)}"
        if entry.kind == BACKDATING:
            return self._backdating(entry)
        if entry.kind == MONTH:
            return f"the month of {body['facility']} from {body['first_day']}"
        if entry.kind == NOTE:
            return f"the cause of excursion {body['excursion']}"
        if entry.kind == DOWNTIME:
            return f"the cause of downtime, {self._span(entry)}"
        if entry.kind == SHUTDOWN:
            return f"confirmation of idle time, {self._span(entry)}"
        if entry.kind == TIMELINE:
            return self._timeline(entry)
        return entry.kind

    def _time(self, minute: int) -> str:
        return local_time(time_of_minute(minute), self._zone)

    def _span(self, entry: Entry) -> str:
        return f"{self._time(entry.body['start'])} to {self._time(entry.body['end'])}"

    def _backdating(self, entry: Entry) -> str:
        since = self._time(entry.body["since"]) if entry.body["since"] else "the start of the record"
        text = f"the settings of entry {entry.body['settings']} were backdated to {since}"
        for mistake in entry.body.get("relabelled", ()):
            text += f", and {mistake['channel']} readings relabelled from {mistake['was']} to {mistake['is']}"
        return text

    def _timeline(self, entry: Entry) -> str:
        if entry.body["event"] == "undated":
            return "The clock gave no believable date, so minutes were given provisional times"
        if entry.body["event"] == "set_aside":
            cause = "gave a believable date again" if entry.body["undated"] else "went back"
            return f"The clock {cause}, and the minutes from {self._span(entry)} were set aside"
        if entry.body["by_engineer"]:
            return f"{entry.author.who} said that the {entry.body['clock']} clock was right for {self._span(entry)}"
        return f"The clock came back, so the {entry.body['clock']} minutes from {self._span(entry)} count again"

    def _figures(self, test: Entry) -> dict[str, str]:
        body = test.body
        figures = {
            "result": "passed" if body["passed"] else "failed",
            "ended": local_time(time_of_micros(body["ended_micros"]), self._zone),
        }
        for role, by_unit in sorted(body["averages"].items()):
            figures[role] = " or ".join(quantity(value, unit) for unit, value in by_unit.items())
        if body.get("overall_reduction") is not None:
            figures["overall reduction"] = f"{body['overall_reduction']:.6g}"
        return figures

    def _corrections(self, old: Entry, new: Entry) -> str:
        if new.kind == TEST:
            before = self._figures(old) | {"id": old.body["id"]}
            after = self._figures(new) | {"id": new.body["id"]}
            return _listed(before, after, "none") or "no figure changed"
        return _listed(old.body.get("month", old.body), new.body.get("month", new.body), "none") or "nothing changed"

    def _settings(self, entry: Entry) -> str | None:
        earlier = [
            other
            for other in self._history.values()
            if other.kind == entry.kind and other.device == entry.device and other.number < entry.number
        ]
        if not earlier:
            return "it was added to the record" if entry.device else None
        if entry.body.get("retired"):
            return "it was taken out of the plant file"
        before = earlier[-1].body
        if before.get("retired"):
            return "it was put back in the plant file"
        return _listed(before.get("device", before), entry.body.get("device", entry.body), "its default")


def _listed(old: Any, new: Any, absent: str) -> str | None:
    found = list(_differences(old, new, "", absent))
    more = f"; and {len(found) - _MOST_DIFFERENCES} more" if len(found) > _MOST_DIFFERENCES else ""
    return "; ".join(found[:_MOST_DIFFERENCES]) + more if found else None


def _differences(old: Any, new: Any, path: str, absent: str) -> Iterator[str]:
    if _is_list_of_tables(old) and _is_list_of_tables(new):
        old = {str(number): item for number, item in enumerate(old, 1)}
        new = {str(number): item for number, item in enumerate(new, 1)}
    if isinstance(old, dict) and isinstance(new, dict):
        for key in sorted(old.keys() | new.keys()):
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else key, absent)
    elif isinstance(old, dict) or isinstance(new, dict):
        table = old or new or {}
        figures = ", ".join(f"{key} {value}" for key, value in table.items() if not isinstance(value, dict))
        yield f"{path} {'added' if old is None else 'removed'}" + (f" ({figures})" if figures else "")
    elif old != new:
        yield f"{path} from {absent if old is None else old} to {absent if new is None else new}"


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
