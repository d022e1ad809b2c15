"""One device's part of a requirement's report."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from ventwatch.compliance.calibrations import last_calibration
from ventwatch.compliance.downtime_causes import explained_spans, makes_downtime
from ventwatch.compliance.out_of_control import out_of_control_sentences
from ventwatch.engine.exact import Flags
from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import ExclusionBody
from ventwatch.history.notes import Explanation
from ventwatch.plant.units import PRESSURE_ROLES
from ventwatch.record.idle_stretches import long_idle_stretches
from ventwatch.record.trends import trend_cache
from ventwatch.reports.checks_in_force import check_rows, not_in_force_rows
from ventwatch.reports.model import (
    DeviceReport,
    DowntimeRow,
    ExclusionRow,
    IdleRow,
    MonitorRow,
    NotInForceRow,
    OutOfControlRow,
    PressureRow,
    ReportedExcursion,
    ReportedMissingData,
    Share,
    SourceRow,
    SpanRow,
    UnjudgedRow,
)
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.derived import sensors_behind
from ventwatch.rules.quantities import pressure_drop
from ventwatch.rules.reporting import DOWNTIME_SHARE, EXCURSION_SHARE
from ventwatch.rules.requirements import BBB, SUBPART_BBB, Requirement
from ventwatch.store import excursions
from ventwatch.store.transaction import Tx
from ventwatch.times import minute_at_or_after, time_of_minute
from ventwatch.views.devices.device_time import NO_LABEL, DeviceTime, count, runs_of, spans_of
from ventwatch.views.devices.disagreements import DisagreementRow
from ventwatch.views.devices.doubtful_passes import DoubtfulRow
from ventwatch.views.devices.overdue_cycles import OverdueRow
from ventwatch.views.devices.recorded_disagreements import disagreements
from ventwatch.views.devices.sparse_readings import SparseRow
from ventwatch.views.excursions.causes import explained
from ventwatch.views.excursions.order import check_rank
from ventwatch.views.excursions.rows import SummaryRow

NO_SUMMARY_FORM = "its requirement has no summary form"


class DevicePart:
    def __init__(
        self, tx: Tx, history: DeviceHistory, start: int, end: int, requirement: Requirement = SUBPART_BBB
    ) -> None:
        self._tx = tx
        self._requirement = requirement
        self._has_summary_form = "summary" in requirement.sections
        """That form asks for all of the device's exclusions, and for its bed's pressures."""
        self._whole_history = history
        self._history = history.under(requirement.id)
        self._asked = (start, end)
        self._stored = excursions.read_page(
            tx, excursions.Selection(history.id, start, end, requirement=requirement.id)
        )
        self._stored.sort(key=lambda row: check_rank(history, row.excursion.check))
        self._time = DeviceTime(tx, self._history, start, end, [row.excursion for row in self._stored])
        self._start = self._time.start
        self._end = self._time.end

    def summary(self) -> list[SummaryRow]:
        return self._time.summary()

    def excursions(self) -> list[ReportedExcursion]:
        """Without their notices, which the list of breaches has."""
        return self._excursions

    @cached_property
    def _excursions(self) -> list[ReportedExcursion]:
        rows = []
        for stored, view in zip(self._stored, explained(self._tx, self._stored), strict=True):
            minutes = sum(count(self._time.operating_in(view.check, *span)) for span in stored.excursion.spans)
            row = ReportedExcursion(**view.model_dump(), minutes_in_report=minutes, period_averages=[])
            row.period_averages = [
                (time_of_minute(first), time_of_minute(last), average)
                for first, last, average in self._time.period_averages(stored.excursion)
            ]
            rows.append(row)
        return rows

    def not_in_force(self) -> list[NotInForceRow]:
        return not_in_force_rows(self._history, self._time)

    def disagreements(self) -> list[DisagreementRow]:
        return disagreements(self._tx, self._history, *self._asked)

    def unjudged(self) -> list[UnjudgedRow]:
        rows = []
        for check, minutes in sorted(self._time.unjudged_by_check.items()):
            past_limit = minutes.past_limit
            for first, stop in spans_of(minutes.unjudged):
                span = self._span(first, stop)
                rows.append(UnjudgedRow(**span, check=check, past_limit_minutes=count(past_limit[first:stop])))
        return rows

    def unrecorded(self) -> list[SpanRow]:
        """The time before its record, after it, and between its last file and its first poll."""
        start, end = self._asked
        edges = [start, *(min(max(edge, start), end) for span in self._history.spans for edge in span), end]
        gaps = zip(edges[::2], edges[1::2], strict=True)
        return [SpanRow(**self._span_at(first, stop)) for first, stop in gaps if first < stop]

    def long_idle(self) -> list[IdleRow]:
        rows = []
        for stretch in long_idle_stretches(self._tx, self._history, *self._asked):
            span = self._span_at(stretch.start, stretch.end) | {"minutes": stretch.idle_minutes}
            rows.append(IdleRow(**span, confirmed=stretch.is_confirmed))
        return rows

    def sources(self) -> list[SourceRow]:
        start, end = self._asked
        rows = []
        polled = self._history.polled
        if polled and max(polled[0], start) < min(polled[1], end):
            rows.append(SourceRow(**self._span_at(max(polled[0], start), min(polled[1], end)), kind="polled"))
        for entry in self._history.imports.values():
            first = max(entry.details.start, start)
            stop = min(entry.details.end, end)
            if first < stop:
                files = [f"{file.name} (SHA-256 {file.sha256})" for file in entry.details.files]
                origin = {"files": files, "entry": entry.number, "who": entry.author.who}
                rows.append(SourceRow(**self._span_at(first, stop), kind="imported", **origin))
        return sorted(rows, key=lambda row: row.start)

    def downtime(self) -> list[DowntimeRow]:
        spans = explained_spans(self._tx, self._history)
        explanations = [*(span.explanation for span in spans), Explanation(category="unknown")]
        labels = np.full(len(self._time.down), len(spans))
        for index, span in reversed(list(enumerate(spans))):  # so that the first to cover a minute has it
            labels[self._time.within(span.start, span.end)] = index
        rows = []
        for first, stop, label in runs_of(np.where(self._time.down, labels, NO_LABEL)):
            said = explanations[label]
            reason = {"category": said.category, "cause": said.cause, "repair": said.corrective_action}
            rows.append(DowntimeRow(**self._span(first, stop), **reason))
        return rows

    def missing_data(self) -> list[ReportedMissingData]:
        """Without their causes, which the list of breaches has."""
        rows = []
        for row in self._time.missing_data():
            operating = self._time.operating_in(row.check, minute_at_or_after(row.start), minute_at_or_after(row.end))
            rows.append(ReportedMissingData(**row.model_dump(), minutes_in_report=count(operating)))
        return rows

    def assumed(self) -> list[SpanRow]:
        return [SpanRow(**self._span(first, stop)) for first, stop in spans_of(self._time.assumed)]

    def exclusions(self) -> list[ExclusionRow]:
        return self._exclusion_rows(self._history.exclusions)

    def failed_calibrations(self) -> list[ExclusionRow]:
        """Those in the span, and each sensor's last before it, since that sensor began the span out of control."""
        start, _ = self._asked
        sensors = self._history.terms_at(start).checked_sensors
        earlier = (last_calibration(self._history, role, start) for role in sensors)
        unmended = [entry for entry in earlier if entry and entry.details.end <= start and not self._passed(entry)]
        rows = [self._exclusion_row(entry, entry.details.start, entry.details.end) for entry in unmended]
        return rows + self._exclusion_rows(entry for entry in self._history.calibrations.all if not self._passed(entry))

    def out_of_control(self) -> list[OutOfControlRow]:
        sentences = out_of_control_sentences(self._history, self._requirement.id, *self._asked)
        return [OutOfControlRow(device=self._history.id, sentence=sentence) for sentence in sentences]

    def sparse_readings(self) -> list[SparseRow]:
        return self._time.sparse_readings()

    def overdue_cycles(self) -> list[OverdueRow]:
        return self._time.overdue.rows

    def doubtful_passes(self) -> list[DoubtfulRow]:
        return self._time.doubtful.rows

    def _passed(self, calibration: Entered[ExclusionBody]) -> bool:
        return self._history.calibrations.passed(calibration, self._requirement.id)

    def _exclusion_rows(self, exclusions: Iterable[Entered[ExclusionBody]]) -> list[ExclusionRow]:
        rows = []
        for entry in sorted(filter(self._bears_on_report, exclusions), key=lambda entry: entry.details.start):
            first = max(entry.details.start, self._asked[0])
            stop = min(entry.details.end, self._asked[1])
            if first < stop:
                rows.append(self._exclusion_row(entry, first, stop))
        return rows

    def _exclusion_row(self, entry: Entered[ExclusionBody], first: int, stop: int) -> ExclusionRow:
        said = {"kind": entry.details.purpose(), "who": entry.author.who, "why": self._history.cause_of(entry)}
        return ExclusionRow(**self._span_at(first, stop), **said)

    def _bears_on_report(self, exclusion: Entered[ExclusionBody]) -> bool:
        """A report with no summary form leaves out those of channels that it does not read."""
        details = exclusion.details
        is_of_device = not details.channels or details.overrides_run_signal
        return self._has_summary_form or is_of_device or makes_downtime(self._history, details)

    def _span(self, first: int, stop: int) -> dict[str, object]:
        """Counted from the start of the flags."""
        return self._span_at(self._start + first, self._start + stop)

    def _span_at(self, first: int, stop: int) -> dict[str, object]:
        times = {"start": time_of_minute(first), "end": time_of_minute(stop)}
        return {"device": self._history.id, "minutes": stop - first, **times}

    def device(
        self, facilities: list[str], found: list[ReportedExcursion], downtime: list[DowntimeRow]
    ) -> DeviceReport:
        history = self._history
        (start, end) = self._asked
        counted: Flags = np.zeros_like(self._time.operating)
        excursion_minutes = dict.fromkeys(EXCURSION_CAUSES, 0)
        downtime_minutes = dict.fromkeys(DOWNTIME_CAUSES, 0)
        for stored, row in sorted(
            zip(self._stored, found, strict=True), key=lambda pair: (pair[1].start, pair[1].detected, pair[1].check)
        ):
            for span in stored.excursion.spans:
                own = self._time.operating_in(row.check, *span)
                excursion_minutes[row.category or "unknown"] += count(own & ~counted[self._time.within(*span)])
                counted[self._time.within(*span)] |= own
        for gap in downtime:
            downtime_minutes[gap.category] += gap.minutes
        operating = int(self._time.operating.sum())
        recorded = sum(max(0, min(end, stop) - max(start, first)) for first, stop in history.spans)
        shares = (
            _share(excursion_minutes, operating, EXCURSION_SHARE),
            _share(downtime_minutes, operating, DOWNTIME_SHARE),
        )
        terms = [terms for *_, terms in history.stretches(start, end)] or [history.terms]
        reasons = self._time.reasons_for_full_report() if self._has_summary_form else [NO_SUMMARY_FORM]
        checks = check_rows(history, start, end)
        averaging = [row.averaging for row in checks]
        if self._requirement.id == BBB:  # programs read it as the device's own `averaging`
            averaging = [_averaging(one.averaging, one.restart_after_idle) for one in terms]
        return DeviceReport(
            id=history.id,
            name=history.name,
            kind=terms[-1].kind,
            facilities=facilities,
            averaging=list(dict.fromkeys(averaging)),
            checks=checks,
            has_run_signal="operating" in terms[-1].units,
            recorded_from=time_of_minute(self._start) if recorded else None,
            recorded_to=time_of_minute(self._end) if recorded else None,
            unrecorded_minutes=end - start - recorded,
            limits=self._time.limit_rows(),
            monitors=[self._monitor(role, unit) for role, unit in self._monitored(terms).items()],
            operating_minutes=operating,
            excursions=shares[0],
            downtime=shares[1],
            summary_is_enough=not reasons,
            summary_withheld_because=reasons,
            unjudged_periods={why: periods for why, periods in self._time.unjudged_periods.items() if periods},
            unjudged_minutes=count(self._time.unjudged),
            unjudged_past_limit_minutes=count(self._time.unjudged_past_limit),
            unknown_minutes=count(self._time.unjudged | self._time.down),
            pressure_drop=self._pressure_drop() if self._has_summary_form else None,
        )

    def _monitored(self, all_terms: list[Terms]) -> dict[str, str]:
        """The units of the instruments that its checks read, and for the summary form of the bed's pressures."""
        if not self._has_summary_form:
            return {role: terms.units[role] for terms in all_terms for role in terms.checked_sensors}
        terms = all_terms[-1]
        pressures = [role for role in PRESSURE_ROLES if role in terms.units]
        roles = sensors_behind([*terms.checked_channels, *pressures], terms.derived)
        return {role: unit for role, unit in terms.units.items() if role in roles}

    def _monitor(self, role: str, unit: str) -> MonitorRow:
        last = last_calibration(self._history, role, self._asked[1])
        day = time_of_minute(last.details.start).astimezone(self._history.terms.zone).date() if last else None
        channel = self._history.device.channels.get(role)
        return MonitorRow(
            channel=role,
            unit=unit,
            make_and_model=channel.monitor if channel else None,
            last_calibration=day,
            calibration_passed=self._passed(last) if last else None,
        )

    def _pressure_drop(self) -> PressureRow | None:
        drop = pressure_drop(self._history.terms.units)
        if drop is None or self._start == self._end:
            return None
        hours = trend_cache.by_hour(
            self._tx, self._whole_history, -(-self._start // 60), max(self._end // 60, -(-self._start // 60))
        )
        valid_minutes = hours["pressure_drop", "count"].sum()
        if not valid_minutes:
            return None
        figures = (
            np.nanmin(hours["pressure_drop", "low"]),
            hours["pressure_drop", "total"].sum() / valid_minutes,
            np.nanmax(hours["pressure_drop", "high"]),
        )
        lowest, mean, highest = (round(float(figure), 6) for figure in figures)
        return PressureRow(
            unit=self._history.terms.unit_of(drop),
            lowest=lowest,
            mean=mean,
            highest=highest,
            band=self._history.device.pressure_drop_band,
        )


def _share(by_cause: dict[str, int], operating: int, threshold: Fraction) -> Share:
    share = Fraction(sum(by_cause.values()), max(operating, 1))
    return Share(
        minutes=sum(by_cause.values()),
        percent=float(100 * share),
        under_threshold=share < threshold,
        minutes_by_cause=by_cause,
    )


def _averaging(method: str, restart: int | None) -> str:
    return method + (f", afresh after {restart} idle minutes" if restart else "")
