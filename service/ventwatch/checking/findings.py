"""What the engine finds in a device's minutes, with no database."""

from collections.abc import Callable, Iterable
from dataclasses import asdict

from pydantic import BaseModel, Field

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.missing_data import MissingRuns
from ventwatch.engine.sparse_hours import SparseHours
from ventwatch.engine.stream import CheckEngine, CheckResult, DeviceEngine
from ventwatch.engine.summary import Tally, tally
from ventwatch.engine.terms import Terms
from ventwatch.engine.unjudged import UnjudgedMinutes
from ventwatch.engine.windows import period_noun
from ventwatch.plant.wording import counted, duration
from ventwatch.rules.requirements import BBB
from ventwatch.times import time_of_minute, utc_text
from ventwatch.views.devices.disagreements import Disagreements
from ventwatch.views.devices.doubtful_passes import DoubtfulPasses
from ventwatch.views.devices.overdue_cycles import OverdueCycles
from ventwatch.views.devices.sparse_readings import SparseRow
from ventwatch.views.excursions.headlines import headline, never_applied
from ventwatch.views.excursions.rows import ExcursionRow, MissingDataRow, SummaryRow

_WHY_UNJUDGED = {
    Verdict.NO_BASELINE: "there is no baseline: no passed test had ended by then",
    Verdict.INSUFFICIENT_DATA: "too few of their minutes are valid",
}
_WHY_CYCLE_UNJUDGED = {
    Verdict.NO_BASELINE: "there is no baseline: no passed test in effect by then gives this check under `cycles`",
    Verdict.INSUFFICIENT_DATA: "a minute that it needs is not valid, or lies outside the files",
}


class Findings(BaseModel):
    excursions: list[ExcursionRow] = []
    summary: list[SummaryRow] = []
    warnings: list[str] = []
    missing_data: list[MissingDataRow] = Field(default=[], description="Breaches of their own kind, never excursions")

    @property
    def headline(self) -> str:
        return headline(len(self.excursions), self.summary, len(self.missing_data))

    def add(self, device: str, terms: Terms, minutes: DeviceMinutes, warn: Callable[[str], None]) -> None:
        self.add_blocks(device, terms, (minutes.start, minutes.end), [minutes], warn)

    def add_blocks(
        self,
        device: str,
        terms: Terms,
        span: tuple[int, int],
        blocks: Iterable[DeviceMinutes],
        warn: Callable[[str], None],
    ) -> None:
        """`blocks` cover the span, in order."""
        engine = DeviceEngine(terms)
        checks = {name: _CheckFindings(check_engine, *span) for name, check_engine in engine.checks.items()}
        disagreements = Disagreements(device)
        overdue = OverdueCycles(device)
        doubtful = DoubtfulPasses(device)
        has_operated = False
        for block in blocks:
            disagreements.add(block, terms, terms.redundant)
            results = engine.feed(block)
            overdue.add(engine.checks, results)
            doubtful.add(block, engine, results)
            has_operated = has_operated or bool(block.operating().any())
            for name, result in results.items():
                checks[name].add(block, result)

        for apart in disagreements.rows:
            warn(f"{device}: {apart.sentence}, from {utc_text(apart.start)} to {utc_text(apart.end)}")
        for passed in doubtful.rows:
            warn(f"{device} {passed.check}: {passed.sentence(terms.zone)}")
        for late in overdue.rows:
            warn(f"{device}: {late.sentence(terms.zone)}")
        for check in terms.checks:
            found = checks[check.name]
            self.excursions += [ExcursionRow.of(device, excursion) for excursion in found.excursions.values()]
            self.missing_data += [MissingDataRow.of(device, check, run) for run in found.missing.runs]
            names = {"check": check.name, "requirement": check.requirement}
            row = SummaryRow(device=device, averaging=terms.window_of(check).averaging, **names, **found.counts())
            self.summary.append(row)
            if row.unjudged_past_limit_minutes:
                amount = f"{duration(row.unjudged_past_limit_minutes)} of operating time"
                warn(f"{device} {check.name}: the reading was past the limit for {amount} that was not judged")
            for sparse in SparseRow.all_of(device, check, found.sparse) if found.sparse else ():
                warn(f"{device} {check.name}: {sparse.sentence(terms.zone)}")
            if span[0] == span[1]:
                warn(f"{device} {check.name}: not checked, because the files have no reading of this device")
            if has_operated and check.state and not row.operating_minutes:
                why = (
                    "not judged, because the readings have no cycle"
                    if check.cycle
                    else f"it {never_applied(check.state)}"
                )
                warn(f"{device} {check.name}: {why}")
            for doubt in found.doubts() if row.operating_minutes else ():
                warn(f"{device} {check.name}: {doubt}")


class _CheckFindings:
    """What is kept of one check's results as the blocks go by."""

    def __init__(self, engine: CheckEngine, start: int, end: int) -> None:
        self._engine = engine
        self._tally = Tally()
        self._unjudged = UnjudgedMinutes(start, end)
        self._has_period = False
        self._unjudged_periods: dict[Verdict, tuple[int, int, int]] = {}
        """How many there are, and the ends of the first and the last."""
        self.excursions: dict[int, Excursion] = {}
        self.missing = MissingRuns()
        self.sparse = SparseHours(start, end, engine.zone) if engine.check.monitoring.readings_per_hour else None

    def add(self, block: DeviceMinutes, result: CheckResult) -> None:
        self._tally += tally(block, self._engine.check, ())
        self._unjudged.add_minutes(block, self._engine)
        self._unjudged.add_periods(result)
        if self._engine.check.missing_is_breach:
            self.missing.add(result.periods)
        if self.sparse:
            self.sparse.add(block, self._engine)
        self._has_period |= bool(len(result.verdict))
        self.excursions |= {excursion.detected: excursion for excursion in result.excursions}
        for verdict in _WHY_UNJUDGED:
            if len(ends := result.periods.end[result.verdict == verdict.value]):
                count, first, _ = self._unjudged_periods.get(verdict, (0, int(ends[0]), 0))
                self._unjudged_periods[verdict] = count + len(ends), first, int(ends[-1])

    def counts(self) -> dict[str, int]:
        # An excursion reaches back into blocks that have gone by, so its minutes are counted last.
        spans = [span for excursion in self.excursions.values() for span in excursion.spans]
        in_excursion = {"excursion_minutes": self._unjudged.operating_minutes_in(spans)}
        return asdict(self._tally) | in_excursion | self._unjudged.counts()

    def doubts(self) -> list[str]:
        """Said aloud, so that "no excursions" is never mistaken for "complied"."""
        if not self._has_period:
            return [f"not judged, because the readings do not complete a {period_noun(self._engine.window)}"]
        doubts = []
        for verdict, why in _WHY_UNJUDGED.items():
            if verdict in self._unjudged_periods:
                count, *ends = self._unjudged_periods[verdict]
                first, last = (utc_text(time_of_minute(end)) for end in ends)
                if verdict is Verdict.NO_BASELINE and self._engine.check.requirement != BBB:
                    why = "there is no baseline: no passed test under its requirement had measured its channel by then"
                if self._engine.check.cycle:
                    why = _WHY_CYCLE_UNJUDGED[verdict]
                periods = (
                    f"{counted(count, 'cycle' if self._engine.check.cycle else 'period')} ending from {first} to {last}"
                )
                doubts.append(f"{periods} {'was' if count == 1 else 'were'} not judged, because {why}")
        return doubts
