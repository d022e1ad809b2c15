"""One device's part of the semiannual report, from one pass over its minutes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import MILLION, Flags, Ints, as_number
from ventwatch.engine.summary import Tally, tally
from ventwatch.record import digests
from ventwatch.record.calibrations import last_calibration
from ventwatch.record.facts import downtime_notes
from ventwatch.record.history import DeviceHistory
from ventwatch.record.replay import Step, replay
from ventwatch.record.series import series_of
from ventwatch.reports.excursions import SummaryRow
from ventwatch.reports.explained import explained
from ventwatch.reports.model import (
    DeviceReport,
    DowntimeRow,
    ExclusionRow,
    LimitRow,
    MonitorRow,
    PressureRow,
    ReportedExcursion,
    Share,
    SpanRow,
)
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.rules.reporting import DOWNTIME_SHARE, EXCURSION_SHARE
from ventwatch.store import excursions
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_minute

_NONE = -1


def _runs_of(labels: Ints) -> Iterator[tuple[int, int, int]]:
    """Start, stop and label of each run of one label, other than those of _NONE."""
    edges = np.flatnonzero(np.diff(labels, prepend=_NONE, append=_NONE)).tolist()
    return ((first, stop, int(labels[first])) for first, stop in pairwise(edges) if labels[first] != _NONE)


class DevicePart:
    def __init__(self, tx: Tx, history: DeviceHistory, start: int, end: int) -> None:
        self._tx, self._history, self._asked = tx, history, (start, end)
        self._start = min(max(start, history.start), end)
        self._end = max(min(end, history.end), self._start)
        self._stored = excursions.read_page(tx, excursions.Selection(history.id, start, end))
        self._operating, self._down, self._assumed = np.zeros((3, self._end - self._start), np.bool_)
        self._tallies = {check.name: Tally() for check in history.terms_at(end - 1).checks}
        self._violating: dict[str, list[Ints]] = {}
        self._limits: dict[tuple[str, str, int], LimitRow] = {}
        self._unjudged: Counter[str] = Counter()
        for step in replay(tx, history, start, end):
            self._take(step)

    def _take(self, step: Step) -> None:
        block, terms = step.minutes, step.engine.terms
        here = slice(block.start - self._start, block.end - self._start)
        self._operating[here], self._assumed[here] = block.operating(), block.assumed()
        for name, result in step.results.items():
            engine, periods = step.engine.checks[name], result.periods
            self._down[here] |= (
                self._operating[here] & ~block.series(engine.check.channel, engine.check.less_channel)[1]
            )
            self._tallies[name] = self._tallies.get(name, Tally()) + tally(
                block, engine.check, (row.excursion for row in self._stored)
            )
            violated = result.verdict == Verdict.VIOLATED
            self._violating.setdefault(name, []).append(
                np.column_stack([periods.start, periods.end, periods.average])[violated]
            )
            for verdict in (Verdict.INSUFFICIENT_DATA, Verdict.NO_BASELINE):
                self._unjudged[verdict.name.lower()] += int(np.count_nonzero(result.verdict == verdict))
            for baseline in filter(
                None,
                [*map(engine.baselines.numbered, np.unique(result.baseline).tolist()), engine.baselines.at(block.end)],
            ):
                ended = next(test.ended for test in terms.tests if test.id == baseline.test)
                figures = {
                    "baseline": as_number(baseline.value),
                    "limit": as_number(baseline.limit),
                    "unit": engine.unit,
                }
                row = LimitRow(
                    check=name, test=baseline.test, test_ended=ended, violates=engine.check.violates, **figures
                )
                self._limits[name, baseline.test, baseline.limit] = row

    def _within(self, first: int, stop: int) -> slice:
        return slice(max(first - self._start, 0), max(stop - self._start, 0))

    def summary(self) -> list[SummaryRow]:
        averaging = self._history.terms_at(self._asked[1] - 1).averaging
        return [
            SummaryRow(device=self._history.id, check=name, averaging=averaging, **asdict(counts))
            for name, counts in sorted(self._tallies.items())
        ]

    def excursions(self) -> list[ReportedExcursion]:
        rows, violating = [], {name: np.concatenate(parts) for name, parts in self._violating.items()}
        for stored, view in zip(self._stored, explained(self._tx, self._stored), strict=True):
            found, table = stored.excursion, violating.get(stored.excursion.check, np.empty((0, 3), np.int64))
            own = table[slice(*table[:, 1].searchsorted([found.detected, found.end + 1]))].tolist()
            minutes = sum(int(self._operating[self._within(*span)].sum()) for span in found.spans)
            row = ReportedExcursion(**view.model_dump(), minutes_in_report=minutes, period_averages=[])
            row.period_averages = [
                (time_of_minute(first), time_of_minute(last), average / MILLION) for first, last, average in own
            ]
            rows.append(row)
        return rows

    def downtime(self) -> list[DowntimeRow]:
        """A minute goes under the earliest record that covers it."""
        records = [
            e
            for e in (*self._history.exclusions, *downtime_notes(self._tx, self._history.id))
            if self._explains_downtime(e)
        ]
        records.sort(key=lambda entry: (entry.body["start"], entry.number))
        labels = np.full(len(self._down), len(records))
        for index, entry in reversed(list(enumerate(records))):
            labels[self._within(entry.body["start"], entry.body["end"])] = index
        reasons = [*map(_downtime_reason, records), {"category": "unknown", "cause": None, "repair": None}]
        return [
            DowntimeRow(**self._span(first, stop), **reasons[label])
            for first, stop, label in _runs_of(np.where(self._down, labels, _NONE))
        ]

    def _explains_downtime(self, entry: Entry) -> bool:
        """The exclusion of a pressure makes no downtime, so it explains none."""
        checked = {role for check in self._history.terms_at(entry.body["start"]).checks for role in check.channels}
        return "category" in entry.body or bool(checked & set(entry.body["channels"]))

    def assumed(self) -> list[SpanRow]:
        return [SpanRow(**self._span(first, stop)) for first, stop, _ in _runs_of(np.where(self._assumed, 0, _NONE))]

    def exclusions(self) -> list[ExclusionRow]:
        rows = []
        for entry in sorted(self._history.exclusions, key=lambda entry: entry.body["start"]):
            first, stop = max(entry.body["start"], self._asked[0]), min(entry.body["end"], self._asked[1])
            if first < stop:
                kind = " of ".join(filter(None, [entry.body["kind"], ", ".join(entry.body["channels"])]))
                rows.append(
                    ExclusionRow(
                        **self._span(first - self._start, stop - self._start),
                        kind=kind,
                        who=entry.author.who,
                        why=entry.author.why,
                    )
                )
        return rows

    def _span(self, first: int, stop: int) -> dict[str, object]:
        times = {"start": time_of_minute(self._start + first), "end": time_of_minute(self._start + stop)}
        return {"device": self._history.id, "minutes": stop - first, **times}

    def device(
        self, facilities: list[str], found: list[ReportedExcursion], downtime: list[DowntimeRow]
    ) -> DeviceReport:
        history, (start, end) = self._history, self._asked
        counted: Flags = ~self._operating
        excursion_minutes, downtime_minutes = dict.fromkeys(EXCURSION_CAUSES, 0), dict.fromkeys(DOWNTIME_CAUSES, 0)
        for stored, row in sorted(
            zip(self._stored, found, strict=True), key=lambda pair: (pair[1].start, pair[1].detected, pair[1].check)
        ):
            for span in stored.excursion.spans:
                excursion_minutes[row.category or "unknown"] += int((~counted[self._within(*span)]).sum())
                counted[self._within(*span)] = True
        for gap in downtime:
            downtime_minutes[gap.category] += gap.minutes
        operating, recorded = (
            int(self._operating.sum()),
            sum(max(0, min(end, stop) - max(start, first)) for first, stop in history.spans),
        )
        shares = (
            _share(excursion_minutes, operating, EXCURSION_SHARE),
            _share(downtime_minutes, operating, DOWNTIME_SHARE),
        )
        terms = [terms for *_, terms in history.stretches(start, end)] or [history.terms]
        return DeviceReport(
            id=history.id,
            name=history.settings.get("name", history.id),
            kind=terms[-1].kind,
            facilities=facilities,
            averaging=list(dict.fromkeys(_averaging(one.averaging, one.restart_after_idle) for one in terms)),
            has_run_signal="operating" in terms[-1].units,
            recorded_from=time_of_minute(self._start) if recorded else None,
            recorded_to=time_of_minute(self._end) if recorded else None,
            unrecorded_minutes=end - start - recorded,
            limits=sorted(self._limits.values(), key=lambda row: (row.check, row.test_ended)),
            monitors=[self._monitor(role, unit) for role, unit in terms[-1].units.items() if role != "operating"],
            operating_minutes=operating,
            excursions=shares[0],
            downtime=shares[1],
            summary_is_enough=shares[0].under_threshold and shares[1].under_threshold,
            unjudged_periods={why: count for why, count in self._unjudged.items() if count},
            pressure_drop=self._pressure_drop(),
        )

    def _monitor(self, role: str, unit: str) -> MonitorRow:
        last = last_calibration(self._history, role, self._asked[1])
        return MonitorRow(
            channel=role,
            unit=unit,
            make_and_model=self._history.settings["channels"].get(role, {}).get("monitor"),
            last_calibration=time_of_minute(last.body["start"]).astimezone(self._history.terms.zone).date()
            if last
            else None,
            calibration_passed=last.body["calibration"]["passed"] if last else None,
        )

    def _pressure_drop(self) -> PressureRow | None:
        if (series := series_of(self._history.terms).get("pressure_drop")) is None or self._start == self._end:
            return None
        hours = digests.by_hour(
            self._tx, self._history, -(-self._start // 60), max(self._end // 60, -(-self._start // 60))
        )
        if not (count := hours["pressure_drop", "count"].sum()):
            return None
        figures = (
            np.nanmin(hours["pressure_drop", "low"]),
            hours["pressure_drop", "total"].sum() / count,
            np.nanmax(hours["pressure_drop", "high"]),
        )
        lowest, mean, highest = (round(float(figure), 6) for figure in figures)
        return PressureRow(
            unit=series.unit,
            lowest=lowest,
            mean=mean,
            highest=highest,
            band=self._history.settings.get("pressure_drop_band"),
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


def _downtime_reason(entry: Entry) -> dict[str, str | None]:
    if "category" in entry.body:
        return {key: entry.body[key] for key in ("category", "cause", "repair")}
    category = "calibration" if entry.body["kind"] == "calibration" else "other_known"
    return {"category": category, "cause": f"{entry.body['kind'].capitalize()}: {entry.author.why}", "repair": None}
