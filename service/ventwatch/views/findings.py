"""What the engine finds in a device's minutes, with no database."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from pydantic import BaseModel

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckResult, DeviceEngine
from ventwatch.engine.summary import tally
from ventwatch.engine.terms import Terms
from ventwatch.engine.unjudged import UnjudgedMinutes
from ventwatch.plant.wording import duration
from ventwatch.times import time_of_minute, utc_text
from ventwatch.views.excursions import ExcursionRow, SummaryRow


class Findings(BaseModel):
    excursions: list[ExcursionRow] = []
    summary: list[SummaryRow] = []
    warnings: list[str] = []

    def add(self, device: str, terms: Terms, minutes: DeviceMinutes, warn: Callable[[str], None]) -> None:
        engine = DeviceEngine(terms)
        results = engine.feed(minutes)
        for check in terms.checks:
            result = results[check.name]
            counts = tally(minutes, check, result.excursions)
            unjudged = UnjudgedMinutes(minutes.start, minutes.end)
            unjudged.add_minutes(minutes, engine.checks[check.name])
            unjudged.add_periods(result)
            self.excursions += [ExcursionRow.of(device, excursion) for excursion in result.excursions]
            figures = asdict(counts) | unjudged.counts()
            averaging = terms.window_of(check).averaging
            row = SummaryRow(device=device, check=check.name, averaging=averaging, **figures)
            self.summary.append(row)
            if row.unjudged_past_limit_minutes:
                amount = duration(row.unjudged_past_limit_minutes)
                warn(f"{device} {check.name}: the reading was past the limit for {amount} that no period judged")
            if minutes.end == minutes.start:
                warn(f"{device} {check.name}: not checked, because the files have no reading of this device")
            for doubt in _unjudged(result) if counts.operating_minutes else ():
                warn(f"{device} {check.name}: {doubt}")


def _unjudged(result: CheckResult) -> list[str]:
    """Said aloud, so that "no excursions" is never mistaken for "complied"."""
    if not len(result.verdict):
        return ["not judged, because the readings do not complete a 3-hour period"]
    doubts = []
    for verdict, why in (
        (Verdict.NO_BASELINE, "there is no baseline: no passed test had ended by then"),
        (Verdict.INSUFFICIENT_DATA, "too few of their minutes are valid"),
    ):
        if len(ends := result.periods.end[np.flatnonzero(result.verdict == verdict)]):
            first, last = (utc_text(time_of_minute(int(end))) for end in (ends[0], ends[-1]))
            doubts.append(f"{len(ends)} period(s) ending from {first} to {last} were not judged, because {why}")
    return doubts
