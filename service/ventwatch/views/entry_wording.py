"""Entries of the history in words, with the old and new values of each correction."""

from collections.abc import Iterator, Mapping, Set
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.engine.terms import Terms
from ventwatch.history import kinds
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.epochs import terms_of
from ventwatch.plant.wording import local_time, measured, quantity
from ventwatch.rules.check_wording import monitoring_terms, window_description
from ventwatch.rules.requirements import BBB
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros, time_of_minute

RUN_SIGNAL_DECLARED = "run signal declared wrong"
_MOST_DIFFERENCES = 40
_OPENED_TABLES = ("low", "high")
_WORDY_KEYS = ("report_note", "guidance")


def exclusion_name(exclusion: kinds.ExclusionBody) -> str:
    if exclusion.overrides_run_signal:
        return RUN_SIGNAL_DECLARED
    return f"{exclusion.kind} of {', '.join(exclusion.channels)}" if exclusion.channels else exclusion.kind


class EntryWording:
    def __init__(self, history: Mapping[int, Entry], zone: ZoneInfo) -> None:
        """`history` is by number."""
        self._history = history
        self._zone = zone

    def describe(self, entry: Entry) -> str | None:
        """What it did. None if that is nothing that a report could show."""
        replaced = self._history.get(entry.replaces or 0)
        match with_details(entry).details:
            case kinds.SiteBody():
                sites = of_kind(kinds.SiteBody, self._history.values())
                earlier = [other for other in sites if other.number < entry.number]
                return _listed(earlier[-1].body, entry.body, "its default") if earlier else None
            case kinds.SettingsBody() as settings:
                return _settings_changes(with_details(replaced).details if replaced else None, settings)
            case kinds.VoidBody() if replaced:
                return f"{replaced.kind.replace('_', ' ')} entry {replaced.number} was voided ({self._name(replaced)})"
            case kinds.TestBody() as test:
                return self._test(test, with_details(replaced).details if replaced else None)
            case _ if replaced:
                corrections = _listed(_figures_of(replaced), _figures_of(entry), "none")
                return f"{self._name(replaced)} was corrected: {corrections or 'nothing changed'}"
        return self._name(entry)

    def _name(self, entry: Entry) -> str:
        match with_details(entry).details:
            case kinds.TestBody() as test:
                return f"test {test.id}: {_in_words(self._test_figures(test))}"
            case kinds.ExclusionBody(calibration=kinds.CalibrationResult(points=points)) as exclusion if points:
                readings = "; ".join(f"{point.get('reading')} against {point.get('reference')}" for point in points)
                return f"{exclusion_name(exclusion)}, {self._span(exclusion.start, exclusion.end)}: {readings}"
            case kinds.ExclusionBody() as exclusion:
                return f"exclusion for {exclusion_name(exclusion)}, {self._span(exclusion.start, exclusion.end)}"
            case kinds.ImportBody(files=files, start=start, end=end):
                return f"import of {', '.join(file.name for file in files)}, {self._span(start, end)}"
            case kinds.BackdatingBody() as backdating:
                return self._backdating(backdating)
            case kinds.MonthBody(facility=facility, first_day=first_day):
                return f"the month of {facility} from {first_day}"
            case kinds.TestPlanBody(day=day):
                return f"the plan for a test on {day}"
            case kinds.TestResultsBody(test=tested, sent=sent):
                return f"the sending of the results of test {tested} on {sent}"
            case kinds.RetestBody(day=day):
                return f"a retest is called for from {day}"
            case kinds.NoteBody(excursion=excursion):
                return f"the cause of excursion {excursion}"
            case kinds.NoticeBody(excursion=excursion, recipient=recipient):
                return f"the notice of excursion {excursion} to {recipient}"
            case kinds.DowntimeBody(start=start, end=end):
                return f"the cause of downtime, {self._span(start, end)}"
            case kinds.ShutdownBody(start=start, end=end):
                return f"confirmation of idle time, {self._span(start, end)}"
            case kinds.LogBody(text=text):
                return f"the log line “{text}”"
            case kinds.AttachmentBody(name=name, entry=number):
                return f"the attachment {name} of entry {number}"
            case kinds.UndatedBody():
                return "The clock gave no believable date, so minutes were given provisional times"
            case kinds.SetAsideBody(undated=undated, start=start, end=end):
                cause = "gave a believable date again" if undated else "went back"
                return f"The clock {cause}, and the minutes from {self._span(start, end)} were set aside"
            case kinds.ClockChoiceBody(by_engineer=True, clock=clock, start=start, end=end):
                return f"{entry.author.who} said that the {clock} clock was right for {self._span(start, end)}"
            case kinds.ClockChoiceBody(clock=clock, start=start, end=end):
                return f"The clock came back, so the {clock} minutes from {self._span(start, end)} count again"
        return entry.kind

    def _time(self, minute: int) -> str:
        return local_time(time_of_minute(minute), self._zone)

    def _span(self, start: int, end: int) -> str:
        return f"{self._time(start)} to {self._time(end)}"

    def _backdating(self, backdating: kinds.BackdatingBody) -> str:
        since = self._time(backdating.since) if backdating.since else "the start of the record"
        text = f"the settings of entry {backdating.settings} were backdated to {since}"
        for mistake in backdating.relabelled:
            text += f", and {mistake.channel} readings relabelled from {mistake.wrong_unit} to {mistake.right_unit}"
        changes = "; ".join(filter(None, map(self.describe, self._settings_moved_by(backdating))))
        return f"{text} ({changes})" if changes else text

    def _settings_moved_by(self, backdating: kinds.BackdatingBody) -> list[Entry]:
        """Its own, and any before them that had not yet applied either. Oldest first."""
        moved: list[Entry] = []
        entry = self._history.get(backdating.settings)
        while entry and entry.replaces and (with_details(entry).details.first_minute or 0) >= backdating.since:
            moved.insert(0, entry)
            entry = self._history.get(entry.replaces)
        return moved

    def _test(self, test: kinds.TestBody, earlier: kinds.Details | None) -> str:
        figures = self._test_figures(test)
        if not isinstance(earlier, kinds.TestBody):
            verdict = figures.pop("result")
            return f"test {test.id} was entered, and {verdict}: {_in_words(figures)}"
        corrections = _listed(self._test_figures(earlier) | {"id": earlier.id}, figures | {"id": test.id}, "none")
        return f"test {test.id} was corrected, and {figures['result']}: {corrections or 'no figure changed'}"

    def _test_figures(self, test: kinds.TestBody) -> dict[str, str]:
        figures = {
            "result": "passed" if test.passed else "failed",
            "ended": local_time(time_of_micros(test.ended_micros), self._zone),
        }
        shown = measured if test.calculation else quantity  # what a person typed is quoted
        for role, by_unit in sorted(test.averages.items()):
            figures[role] = " or ".join(shown(value, unit) for unit, value in by_unit.items())
        if test.requirements:
            figures["only for"] = " and ".join(test.requirements)
        if test.calculation and test.calculation.input.get("total_enclosure"):
            figures["total enclosure"] = "declared"
        if test.overall_reduction is not None:
            figures["overall reduction"] = f"{test.overall_reduction:.6g}"
        return figures


def _in_words(figures: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures.items())


def _figures_of(entry: Entry) -> dict[str, Any]:
    details = with_details(entry).details
    figures: dict[str, Any] = _spaced(details.month if isinstance(details, kinds.MonthBody) else entry.body)
    return figures


def _spaced(value: Any) -> Any:
    """With its keys as words. Those of the plant file stay as they are, since people write them."""
    if isinstance(value, dict):
        return {key.replace("_", " ").replace("voc ", "VOC "): _spaced(item) for key, item in value.items()}
    return [_spaced(item) for item in value] if isinstance(value, list) else value


def _settings_changes(earlier: kinds.Details | None, settings: kinds.SettingsBody) -> str | None:
    if not isinstance(earlier, kinds.SettingsBody):
        return "it was added to the record"
    if settings.retired:
        return "it was taken out of the plant file"
    if earlier.retired:
        return "it was put back in the plant file"
    old, new = (found.device.model_dump(mode="json", exclude_unset=True) for found in (earlier, settings))
    changes = _listed(old, new, "its default")
    stated = {*old.get("checks", ()), *new.get("checks", ())}
    parts = [changes, *_check_changes(terms_of(earlier), terms_of(settings), stated, is_explained=bool(changes))]
    return "; ".join(filter(None, parts)) or None


def _check_changes(before: Terms, after: Terms, stated: Set[str], is_explained: bool) -> Iterator[str]:
    """Those that the device's own table does not show, as from a preset or a release."""
    if not is_explained and before.under(BBB).checks != after.under(BBB).checks:
        yield "its checks are now: " + "; ".join(f"{check.name}, {check.rule}" for check in after.under(BBB).checks)
    others = [check for check in (*after.checks, *before.checks) if check.requirement != BBB]
    for name in dict.fromkeys(check.name for check in others):
        old = before.check_named(name)
        new = after.check_named(name)
        if old == new or (is_explained and name in stated):
            continue
        if new is None:
            yield f"check {name} was removed"
        else:
            window = window_description(after.window_of(new))
            missing = "; missing data is a breach" if new.missing_is_breach else ""
            missing += "".join(f"; {term}" for term in monitoring_terms(new.monitoring))
            change = "is now" if old else "was added,"
            yield f"check {name} {change} under {new.requirement} ({window}; the limit is {new.rule}{missing})"


def _listed(old: Any, new: Any, absent: str) -> str | None:
    found = list(_differences(old, new, "", absent))
    more = f"; and {len(found) - _MOST_DIFFERENCES} more" if len(found) > _MOST_DIFFERENCES else ""
    return "; ".join(found[:_MOST_DIFFERENCES]) + more if found else None


def _differences(old: Any, new: Any, path: str, absent: str) -> Iterator[str]:
    if _is_list_of_tables(old) and _is_list_of_tables(new):
        old = {str(number): item for number, item in enumerate(old, 1)}
        new = {str(number): item for number, item in enumerate(new, 1)}
    if path in ("checks", "requirements"):  # so that the first is named like any other
        old = old or {}
        new = new or {}
    if isinstance(old, dict) and isinstance(new, dict):
        for key in sorted(old.keys() | new.keys()):
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else key, absent)
    elif isinstance(old, dict) or isinstance(new, dict):
        table = old or new or {}
        figures = ", ".join(f"{key} {value}" for key, value in _leaves(table))
        yield f"{path} {'added' if old is None else 'removed'}" + (f" ({figures})" if figures else "")
    elif old != new:
        yield f"{path} from {absent if old is None else old} to {absent if new is None else new}"


def _leaves(table: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Long words, such as a preset's note for its report, would bury the figures."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{key}.") if key in _OPENED_TABLES or path else ()
        elif value is not None and key not in _WORDY_KEYS:
            yield path + key, value


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
