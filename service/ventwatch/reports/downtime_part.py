"""A device's downtime in a report, with its causes, and the breaches that it made for missing data."""

from collections.abc import Iterable

import numpy as np

from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import BreachFacts, DowntimeBody, ExclusionBody
from ventwatch.history.late_facts import downtime_notes
from ventwatch.reports.model import DowntimeRow, ReportedMissingData
from ventwatch.store.database import Tx
from ventwatch.times import minute_at_or_after, time_of_minute
from ventwatch.views.device_time import NO_LABEL, DeviceTime, count, runs_of

Record = Entered[DowntimeBody | ExclusionBody]


def makes_downtime(history: DeviceHistory, exclusion: ExclusionBody) -> bool:
    """The exclusion of a channel that no check reads makes none, so it explains none."""
    all_terms = [terms for *_, terms in history.terms_between(exclusion.start, exclusion.end)]
    read = {role for terms in all_terms for role in (*terms.checked_channels, *terms.checked_sensors)}
    return not read.isdisjoint(exclusion.channels)


class DowntimePart:
    def __init__(self, tx: Tx, history: DeviceHistory, time: DeviceTime) -> None:
        self._device = history.id
        self._time = time
        records: list[Record] = [*downtime_notes(tx, history.id)]
        records += [entry for entry in history.exclusions if makes_downtime(history, entry.details)]
        self._records = sorted(records, key=lambda entry: (entry.details.start, entry.number))

    def spans(self) -> list[DowntimeRow]:
        """A minute goes under the earliest record that covers it."""
        labels = np.full(len(self._time.down), len(self._records))
        for index, entry in reversed(list(enumerate(self._records))):
            labels[self._minutes_of(entry)] = index
        reasons = [*map(_reason, self._records), {"category": "unknown", "cause": None, "repair": None}]
        rows = []
        for first, stop, label in runs_of(np.where(self._time.down, labels, NO_LABEL)):
            start = time_of_minute(self._time.start + first)
            end = time_of_minute(self._time.start + stop)
            rows.append(DowntimeRow(device=self._device, start=start, end=end, minutes=stop - first, **reasons[label]))
        return rows

    def missing_data(self) -> list[ReportedMissingData]:
        rows = []
        for row in self._time.missing_data():
            span = minute_at_or_after(row.start), minute_at_or_after(row.end)
            minutes = count(self._time.operating[self._time.within(*span)])
            facts = _breach_facts(self._records_behind(row.check, *span))
            rows.append(ReportedMissingData(**row.model_dump(), minutes_in_report=minutes, **facts))
        return rows

    def _records_behind(self, check: str, first: int, stop: int) -> list[Record]:
        """Those that explain a check's downtime in a span. There are none until they explain all of it."""
        inside = self._time.within(first, stop)
        unexplained = np.zeros_like(self._time.down)
        unexplained[inside] = self._time.down_by_check[check][inside]
        own = [entry for entry in self._records if entry.details.overlaps(first, stop)]
        if unexplained.any():  # otherwise its downtime lies outside the report
            own = [entry for entry in own if unexplained[self._minutes_of(entry)].any()]
        for entry in own:
            unexplained[self._minutes_of(entry)] = False
        return [] if unexplained.any() else own

    def _minutes_of(self, entry: Record) -> slice:
        return self._time.within(entry.details.start, entry.details.end)


def _reason(entry: Record) -> dict[str, str | None]:
    details = entry.details
    if isinstance(details, DowntimeBody):
        return {"category": details.category, "cause": details.cause, "repair": details.repair}
    category = "calibration" if details.kind == "calibration" else "other_known"
    return {"category": category, "cause": f"{details.kind.capitalize()}: {entry.author.why}", "repair": None}


def _breach_facts(records: list[Record]) -> dict[str, str | None]:
    reasons = [_reason(entry) for entry in records]
    notes = [entry.details for entry in records if isinstance(entry.details, DowntimeBody)]
    return {
        "cause": _joined(reason["cause"] for reason in reasons),
        "corrective_action": _joined(reason["repair"] for reason in reasons),
        **{fact: _joined(getattr(note, fact) for note in notes) for fact in BreachFacts.model_fields},
    }


def _joined(texts: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, texts))) or None
