"""Entries of the history in words, with the old and new values of each correction."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from ventwatch.history import kinds
from ventwatch.history.entered_figures import Figures, control_test_figures, month_figures
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.names import Names
from ventwatch.history.phrases import channel_name, in_a_series
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import local_time, measured, quantity
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.month import Month
from ventwatch.rules.performance import ControlTest
from ventwatch.rules.working import AS_STORED, digits
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros, time_of_minute
from ventwatch.views.entries.names import names_in
from ventwatch.views.entries.plant_changes import PlantChanges

RUN_SIGNAL_DECLARED = "run signal declared wrong"
_MOST_DIFFERENCES = 40
_FIELD_NAMES = {
    "category": "kind of cause",
    "during": "what the source was doing",
    "estimate_method": "method of the estimate",
    "notified_micros": "time of the notice",
    "notified_by": "who gave it",
    "notified": "day of the notice",
    "sent": "day on which they were sent",
    "test_ended_micros": "end of the test",
    "due": "day by which it is due",
}
"""Any other field is called by its own words."""


def exclusion_name(exclusion: kinds.ExclusionBody, name_of: Callable[[str], str] = str) -> str:
    """With its channels as the plant file has them, unless `name_of` words them."""
    if exclusion.overrides_run_signal:
        return RUN_SIGNAL_DECLARED
    channels = ", ".join(map(name_of, exclusion.channels))
    return f"{exclusion.kind} of {channels}" if channels else exclusion.kind


class EntryWording:
    def __init__(self, history: Mapping[int, Entry], zone: ZoneInfo) -> None:
        """`history` is by number. Things are named as its site and settings entries name them."""
        self._history = history
        self._zone = zone

    @cached_property
    def _names(self) -> Names:
        return names_in(self._history.values())

    def describe(self, entry: Entry) -> str | None:
        """What it did. None if that is nothing that a report could show."""
        replaced = self._history.get(entry.replaces or 0)
        match with_details(entry).details:
            case kinds.SiteBody() as site:
                return self._site_changes(entry.number, site)
            case kinds.SettingsBody() as settings:
                return self._settings_changes(with_details(replaced).details if replaced else None, settings)
            case kinds.VoidBody() if replaced:
                return f"{replaced.kind.replace('_', ' ')} entry {replaced.number} was voided ({self._name(replaced)})"
            case kinds.TestBody() as test:
                return self._test(test, with_details(replaced).details if replaced else None)
            case _ if replaced:
                return f"{self._name(replaced, entry)} was corrected: {self.compare(replaced, entry)}"
        return self._name(entry)

    def subject(self, entry: Entry) -> str:
        """What it is about, whatever it replaced."""
        return self._name(entry)

    def compare(self, old: Entry, new: Entry) -> str:
        return _corrections(self._figures_of(old), self._figures_of(new)) or "nothing changed"

    def _site_changes(self, number: int, site: kinds.SiteBody) -> str | None:
        earlier = [other for other in of_kind(kinds.SiteBody, self._history.values()) if other.number < number]
        return _joined(PlantChanges(self._names).of_site(earlier[-1].details, site)) if earlier else None

    def _settings_changes(self, earlier: kinds.Details | None, settings: kinds.SettingsBody) -> str | None:
        if not isinstance(earlier, kinds.SettingsBody):
            return "it was added to the record"
        closing = ["its record was closed, with any excursion that was open"] if settings.closes else []
        if settings.retired:
            return _joined(["it was taken out of the plant file", *closing])
        changes = [*PlantChanges(self._names).of_device(earlier, settings), *closing]
        return _joined(["it was put back in the plant file", *changes] if earlier.retired else changes)

    def _name(self, entry: Entry, correction: Entry | None = None) -> str:
        match with_details(entry).details:
            case kinds.TestBody() as test:
                return f"test {test.id}: {_in_words(self._test_figures(test))}"
            case kinds.ExclusionBody(calibration=kinds.CalibrationResult() as result) as exclusion if result.points:
                readings = _readings(result)
                what = exclusion_name(exclusion, channel_name)
                return f"{what}, {self._span(exclusion.start, exclusion.end)}: {readings}"
            case kinds.ExclusionBody() as exclusion:
                what = exclusion_name(exclusion, channel_name)
                return f"exclusion for {what}, {self._span(exclusion.start, exclusion.end)}"
            case kinds.ImportBody(files=files, start=start, end=end):
                return f"import of {', '.join(file.name for file in files)}, {self._span(start, end)}"
            case kinds.BackdatingBody() as backdating:
                return self._backdating(backdating)
            case kinds.MonthBody(facility=facility, first_day=first_day):
                return f"the month of {self._names.facility(facility)} from {first_day}"
            case kinds.FormulationBody(facility=facility, event=event, day=day):
                return f"the formulation of {self._names.facility(facility)}, {event} on {day}"
            case kinds.TestPlanBody(day=day, facility=str(facility)):
                return f"the plan for a test of {self._names.facility(facility)} on {day}"
            case kinds.TestPlanBody(day=day):
                return f"the plan for a test on {day}"
            case kinds.TestResultsBody(test=tested, sent=sent):
                return f"the sending of the results of test {tested} on {sent}"
            case kinds.RetestBody(day=day):
                return f"a retest is called for from {day}"
            case kinds.ReportBody(requirement=requirement, first_day=first_day, last_day=last_day):
                return f"the report under {self._names.requirement(requirement)} for {first_day} to {last_day}"
            case kinds.NoteBody():
                return f"the cause of {_breach_of(entry, correction)}"
            case kinds.NoticeBody(recipient=recipient):
                return f"the notice to {recipient} of {_breach_of(entry, correction)}"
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
        return entry.kind.replace("_", " ")

    def _time(self, minute: int) -> str:
        return local_time(time_of_minute(minute), self._zone)

    def _span(self, start: int, end: int) -> str:
        return f"{self._time(start)} to {self._time(end)}"

    def _backdating(self, backdating: kinds.BackdatingBody) -> str:
        since = self._time(backdating.since) if backdating.since else "the start of the record"
        text = f"the settings of entry {backdating.settings} were backdated to {since}"
        for mistake in backdating.relabelled:
            units = f"from {symbol(mistake.wrong_unit)} to {symbol(mistake.right_unit)}"
            text += f", and {channel_name(mistake.channel)} readings relabelled {units}"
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
        corrections = _corrections(self._all_test_figures(earlier), self._all_test_figures(test))
        return f"test {test.id} was corrected, and {figures['result']}: {corrections or 'no figure changed'}"

    def _test_figures(self, test: kinds.TestBody) -> Figures:
        figures = {
            "result": "passed" if test.passed else "failed",
            "ended": local_time(time_of_micros(test.ended_micros), self._zone),
        }
        shown = measured if test.calculation else quantity  # what a person typed is quoted
        for role, by_unit in sorted((test.averages | test.entered_as).items()):
            figures[channel_name(role)] = " or ".join(shown(value, unit) for unit, value in by_unit.items())
        if test.requirements:
            figures["only for"] = in_a_series([self._names.requirement(key) for key in test.requirements])
        if test.calculation and test.calculation.input.get("total_enclosure"):
            figures["total enclosure"] = "declared"
        if test.overall_reduction is not None:
            figures["overall reduction"] = in_percent(float(f"{test.overall_reduction:.6g}"))
        return figures

    def _all_test_figures(self, test: kinds.TestBody) -> Figures:
        """With those that it was worked out from."""
        figures = {"its name": test.id, **self._test_figures(test)}
        if test.calculation and test.calculation.input:
            runs = ControlTest.model_validate(test.calculation.input, context=AS_STORED)
            figures |= control_test_figures(runs, self._zone)
        return figures

    def _figures_of(self, entry: Entry) -> Figures:
        details = with_details(entry).details
        if isinstance(details, kinds.MonthBody):
            return month_figures(Month.model_validate(details.month, context=AS_STORED))
        if isinstance(details, kinds.TestBody):
            return self._all_test_figures(details)
        # These say which breach it is written on. They follow the breach, and nobody corrects them.
        left_out = {"event", "part"} if isinstance(details, kinds.EventPart) else set()
        if isinstance(details, kinds.BreachEntry):
            left_out |= set(kinds.BreachEntry.model_fields)
        fields = details.model_dump(mode="json", exclude=left_out, exclude_none=True)
        if isinstance(details, kinds.ExclusionBody) and details.calibration:
            del fields["calibration"]
            fields["readings"] = _readings(details.calibration)
            fields["passed"] = details.calibration.passed
        return {_FIELD_NAMES.get(key, key.replace("_", " ")): self._field(key, value) for key, value in fields.items()}

    def _field(self, key: str, value: Any) -> str:
        if key in kinds.MINUTE_FIELDS:
            return self._time(value)
        if key.endswith("_micros"):
            return local_time(time_of_micros(value), self._zone)
        match key, value:
            case "category", _:
                return f"“{(EXCURSION_CAUSES | DOWNTIME_CAUSES).get(value, value)}”"
            case "during" | "kind", _:
                return str(value).replace("_", " ")
            case "facility", _:
                return self._names.facility(value)
            case "requirements", str():
                return self._names.requirement(value)
            case _, bool():
                return "yes" if value else "no"
            case _, int() | float():
                return digits(value)
            case _, list():
                return in_a_series([self._field(key, item) for item in value]) or "none"
        return f"“{value}”"


def _breach_of(entry: Entry, correction: Entry | None) -> str:
    """Earlier releases did not say which, but a correction of one of their entries does."""
    written = of_kind(kinds.BreachEntry, filter(None, (entry, correction)))
    return next(filter(None, (one.details.about for one in written)), "an excursion")


def _readings(calibration: kinds.CalibrationResult) -> str:
    return "; ".join(f"{point.get('reading')} against {point.get('reference')}" for point in calibration.points)


def _in_words(figures: Figures) -> str:
    return ", ".join(f"{name} {value}" for name, value in figures.items())


def _corrections(old: Figures, new: Figures) -> str | None:
    clauses = []
    for name in dict.fromkeys([*old, *new]):
        if name not in new:
            clauses.append(f"{name} ({old[name]}) was removed")
        elif name not in old:
            clauses.append(f"{name} ({new[name]}) was added")
        elif old[name] != new[name]:
            clauses.append(f"{name} from {old[name]} to {new[name]}")
    return _joined(clauses)


def _joined(clauses: Iterable[str]) -> str | None:
    found = list(clauses)
    more = f"; and {len(found) - _MOST_DIFFERENCES} more" if len(found) > _MOST_DIFFERENCES else ""
    return "; ".join(found[:_MOST_DIFFERENCES]) + more if found else None
