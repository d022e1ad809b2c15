"""What each minute of a device's span was, from one pass over its record or over a bundle's minutes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import MILLION, Flags, Ints, as_number
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.missing_data import MissingRuns
from ventwatch.engine.sparse_hours import SparseHours
from ventwatch.engine.stream import CheckEngine, CheckResult
from ventwatch.engine.summary import Tally, tally
from ventwatch.engine.terms import Terms
from ventwatch.engine.unjudged import UnjudgedMinutes
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import duration
from ventwatch.record.minutes import Readings
from ventwatch.record.replay import ReplayedBlock, replay, settled_by
from ventwatch.rules.checks import Check
from ventwatch.rules.reporting import DOWNTIME_SHARE, EXCURSION_SHARE
from ventwatch.times import micros_of
from ventwatch.views.devices.doubtful_passes import DoubtfulPasses
from ventwatch.views.devices.overdue_cycles import OverdueCycles
from ventwatch.views.devices.sparse_readings import SparseRow
from ventwatch.views.excursions.order import check_rank
from ventwatch.views.excursions.rows import MissingDataRow, SummaryRow

NO_LABEL = -1


class LimitRow(BaseModel):
    check: str
    test: str | None = Field(description="Null for a fixed limit, as are the next two")
    test_ended: datetime | None
    baseline: float | None
    limit: float
    unit: str
    violates: str


def runs_of(labels: Ints) -> Iterator[tuple[int, int, int]]:
    """Start, stop and label of each run of one label, other than those of NO_LABEL."""
    edges = np.flatnonzero(np.diff(labels, prepend=NO_LABEL, append=NO_LABEL)).tolist()
    return ((first, stop, int(labels[first])) for first, stop in pairwise(edges) if labels[first] != NO_LABEL)


def spans_of(flags: Flags) -> Iterator[tuple[int, int]]:
    return ((first, stop) for first, stop, _ in runs_of(np.where(flags, 0, NO_LABEL)))


def count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


class DeviceTime:
    """Its flags run from minute `start` to `end`: the part of the span that is on record."""

    def __init__(
        self, readings: Readings, history: DeviceHistory, start: int, end: int, excursions: Sequence[Excursion]
    ) -> None:
        self.start = min(max(start, history.start), end)
        self.end = max(min(end, history.end), self.start)
        self.operating = self._no_minutes()
        """The line's, and those of cycles, which go on while it is stopped."""
        self._idle_for: dict[str, Flags] = {}
        """By check: the minutes that do not count for it."""
        self.overdue = OverdueCycles(history.id)
        self.doubtful = DoubtfulPasses(history.id)
        self.down = self._no_minutes()
        self.assumed = self._no_minutes()
        self.unchecked = self._no_minutes()
        """Operating minutes in which no check at all was in force."""
        self.down_by_check: dict[str, Flags] = {}
        self.unjudged_by_check: dict[str, UnjudgedMinutes] = {}
        self.unjudged_periods: Counter[str] = Counter()
        self.limits: dict[tuple[str, str | None, int], LimitRow] = {}
        self._missing: dict[str, MissingRuns] = {}
        self._sparse: dict[str, SparseHours] = {}
        self._checks: dict[str, Check] = {}
        """Each as it last was, with its window."""
        self._history = history
        self._device = history.id
        self._excursions = excursions
        self._last_terms = history.terms_at(end - 1)
        self._tallies: dict[str, Tally] = {}
        self._violating: dict[str, list[Ints]] = {}
        for check in self._last_terms.checks:
            self._add_check(check, self._last_terms)
        for step in replay(readings, history, start, end):
            self._take(step)
        if self.start < self.end:
            self._look_ahead(readings, history)

    def within(self, first: int, stop: int) -> slice:
        return slice(max(first - self.start, 0), max(stop - self.start, 0))

    @property
    def unjudged(self) -> Flags:
        return self.unchecked | self._any_of(check.unjudged for check in self.unjudged_by_check.values())

    @property
    def unjudged_past_limit(self) -> Flags:
        return self._any_of(check.past_limit for check in self.unjudged_by_check.values())

    @property
    def in_excursion(self) -> Flags:
        covered = self._no_minutes()
        for excursion in self._excursions:
            for span in excursion.spans:
                covered[self.within(*span)] |= self.operating_in(excursion.check, *span)
        return covered

    def operating_in(self, check: str, first: int, stop: int) -> Flags:
        """Which of these minutes counted as operating for the check, as far as they lie in the span."""
        inside = self.within(first, stop)
        if check not in self._idle_for:
            return self.operating[inside]
        return self.operating[inside] & ~self._idle_for[check][inside]

    def summary(self) -> list[SummaryRow]:
        rows = []
        for name in self._in_order(self._tallies):
            check = self._checks[name]
            figures = asdict(self._tallies[name]) | self.unjudged_by_check[name].counts()
            names = {"device": self._device, "check": name, "requirement": check.requirement}
            rows.append(SummaryRow(**names, averaging=self._last_terms.window_of(check).averaging, **figures))
        return rows

    def missing_data(self) -> list[MissingDataRow]:
        """The runs of the periods that reach into the span."""
        return [
            MissingDataRow.of(self._device, self._checks[name], run)
            for name in self._in_order(self._missing)
            for run in self._missing[name].runs
            if self.operating_in(name, run.start, run.end).any()
        ]

    def sparse_readings(self) -> list[SparseRow]:
        """The hours that were averaged on fewer readings than their requirement asks for."""
        return [
            row
            for name in self._in_order(self._sparse)
            for row in SparseRow.all_of(self._device, self._checks[name], self._sparse[name])
        ]

    def limit_rows(self) -> list[LimitRow]:
        """By check, and then oldest first."""
        in_time = sorted(self.limits.values(), key=lambda row: micros_of(row.test_ended) if row.test_ended else 0)
        return sorted(in_time, key=lambda row: check_rank(self._history, row.check))

    def period_averages(self, excursion: Excursion) -> list[tuple[int, int, float]]:
        """Start, end and average of each of its periods that ends in the span."""
        parts = self._violating.get(excursion.check) or [np.empty((0, 3), np.int64)]
        if len(parts) > 1:
            parts[:] = [np.concatenate(parts)]
        first, stop = parts[0][:, 1].searchsorted([excursion.detected, excursion.end + 1])
        return [(start, end, average / MILLION) for start, end, average in parts[0][first:stop].tolist()]

    def reasons_for_full_report(self) -> list[str]:
        """Why the summary alone is not enough, as far as the minutes show."""
        operating = max(count(self.operating), 1)
        past_limit = count(self.unjudged_past_limit)
        reasons = []
        if self.start == self.end:
            reasons.append("nothing is on record")
        if Fraction(count(self.in_excursion), operating) >= EXCURSION_SHARE:
            reasons.append("excursions were 1 % or more of operating time")
        if Fraction(count(self.down), operating) >= DOWNTIME_SHARE:
            reasons.append("monitor downtime was 5 % or more of operating time")
        elif Fraction(count(self.down | self.unjudged), operating) >= DOWNTIME_SHARE:
            reasons.append("downtime and unjudged time together were 5 % or more of operating time")
        if past_limit:
            amount = duration(past_limit)
            reasons.append(f"the reading was past the limit for {amount} of operating time that was not judged")
        return reasons

    def _no_minutes(self) -> Flags:
        return np.zeros(self.end - self.start, np.bool_)

    def _any_of(self, parts: Iterable[Flags]) -> Flags:
        union = self._no_minutes()
        for part in parts:
            union |= part
        return union

    def _in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=partial(check_rank, self._history))

    def _add_check(self, check: Check, terms: Terms) -> None:
        self._checks[check.name] = replace(check, window=terms.window_of(check))
        if check.name not in self._tallies:
            self._tallies[check.name] = Tally()
            self._missing[check.name] = MissingRuns()
            self._idle_for[check.name] = self._no_minutes()
            self.down_by_check[check.name] = self._no_minutes()
            self.unjudged_by_check[check.name] = UnjudgedMinutes(self.start, self.end)
        if check.monitoring.readings_per_hour and check.name not in self._sparse:
            self._sparse[check.name] = SparseHours(self.start, self.end, terms.zone)

    def _take(self, step: ReplayedBlock) -> None:
        block = step.minutes
        here = self.within(block.start, block.end)
        self.operating[here] = block.operating()
        self.assumed[here] = block.assumed()
        if not step.results:
            self.unchecked[here] = self.operating[here]
        for name, result in step.results.items():
            engine = step.engine.checks[name]
            _, valid = block.checked_values(engine.check)
            self._add_check(engine.check, step.engine.terms)
            operating = block.operating_for(engine.check)
            self._idle_for[name][here] = ~operating
            self.operating[here] |= operating
            self.down_by_check[name][here] = operating & ~valid
            self.down[here] |= self.down_by_check[name][here]
            self._tallies[name] += tally(block, engine.check, self._excursions)
            self.unjudged_by_check[name].add_minutes(block, engine)
            self.unjudged_by_check[name].add_periods(result)
            if name in self._sparse:
                self._sparse[name].add(block, engine)
            self._take_periods(name, result)
            self._take_limits(step.engine.terms, engine, result, block.end)
        self.overdue.add(step.engine.checks, step.results)
        self.doubtful.add(block, step.engine, step.results)
        self._take_missing(step)

    def _take_missing(self, step: ReplayedBlock) -> None:
        for name, missing in self._missing.items():
            if name in step.results and step.engine.checks[name].check.missing_is_breach:
                periods = step.results[name].periods
                missing.add(periods, int(periods.start.searchsorted(self.end)))
            else:
                missing.interrupt()

    def _take_periods(self, name: str, result: CheckResult) -> None:
        result = result.ending(self.start, self.end)  # a cycle is judged after its end
        periods = result.periods
        table = np.column_stack([periods.start, periods.end, periods.average])
        self._violating.setdefault(name, []).append(table[result.verdict == Verdict.VIOLATED])
        for verdict in (Verdict.INSUFFICIENT_DATA, Verdict.NO_BASELINE):
            self.unjudged_periods[verdict.name.lower()] += count(result.verdict == verdict)

    def _take_limits(self, terms: Terms, engine: CheckEngine, result: CheckResult, end: int) -> None:
        used = [engine.baselines.numbered(index) for index in np.unique(result.baseline).tolist()]
        for baseline in filter(None, [*used, engine.baselines.at(end)]):
            self.limits[engine.check.name, baseline.test, baseline.limit] = LimitRow(
                check=engine.check.name,
                test=baseline.test,
                test_ended=next((test.ended for test in terms.tests if test.id == baseline.test), None),
                baseline=None if baseline.value is None else as_number(baseline.value),
                limit=as_number(baseline.limit),
                unit=engine.unit,
                violates=engine.check.violates,
            )

    def _look_ahead(self, readings: Readings, history: DeviceHistory) -> None:
        """The span's last minutes may be judged by periods that end after it."""
        for step in replay(readings, history, self.end, settled_by(readings, history, self.end)):
            for name in step.results.keys() & self.unjudged_by_check.keys():
                self.unjudged_by_check[name].add_periods(step.results[name])
                self._take_periods(name, step.results[name])
            self._take_missing(step)
