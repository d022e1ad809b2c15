"""How much of the half-year's 1 % and 5 % each device has used: 40 CFR 60.7(d). It is quick, and errs high."""

from pydantic import BaseModel, Field

from ventwatch.engine.baselines import Baselines
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.trends.downtime_totals import downtime_since
from ventwatch.rules.requirements import BBB
from ventwatch.store import excursions
from ventwatch.store.transaction import Tx
from ventwatch.views.devices.minutes_and_periods import summary_rows


class Allowance(BaseModel):
    """A minute counts once for each check that it is lost to, and a report counts it only once."""

    device: str
    operating_minutes: int
    excursion_percent: float | None = Field(description="Of operating time; null while there is none")
    downtime_percent: float | None
    lacks_baseline: bool = Field(default=False, description="For some of the time, so its excursions may be more")


def allowance(tx: Tx, history: DeviceHistory, half_year_start: int) -> Allowance:
    start = max(half_year_start, history.start)
    if history.end <= start:
        return Allowance(device=history.id, operating_minutes=0, excursion_percent=None, downtime_percent=None)
    operating, downtime_by_check = downtime_since(tx, history, BBB, start)

    def percent(minutes: int) -> float | None:
        return min(100, 100 * minutes / operating) if operating else None

    return Allowance(
        device=history.id,
        operating_minutes=operating,
        excursion_percent=percent(_excursion_minutes(tx, history, start)),
        downtime_percent=percent(sum(downtime_by_check.values())),
        lacks_baseline=_lacks_baseline(history, start),
    )


def _lacks_baseline(history: DeviceHistory, start: int) -> bool:
    for first, _, terms in history.stretches(start, history.end):
        for check in terms.under(BBB).checks:
            baselines = Baselines(check, terms.unit_of(check.quantity), terms.tests, terms.zone)
            if baselines.at(first) is None:
                return True
    return False


def _excursion_minutes(tx: Tx, history: DeviceHistory, start: int) -> int:
    selection = excursions.Selection(history.id, start, history.end, requirement=BBB)
    found = [row.excursion for row in excursions.read_page(tx, selection)]
    # One that began in the half-year before counts only from this one's start.
    cut_at = max((one.end for one in found if one.start < start), default=start)
    carried = summary_rows(tx, history.under(BBB), start, cut_at) if cut_at > start else []
    return sum(row.excursion_minutes for row in carried) + sum(one.minutes for one in found if one.start >= start)
