"""The sums behind one period, in sentences that can be checked with a calculator."""

from datetime import timedelta
from itertools import groupby

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.exact import as_number, mean, millionths
from ventwatch.errors import NotFoundError
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import figure, local_time, quantity
from ventwatch.record.replay import engine_at
from ventwatch.rules.working import as_written
from ventwatch.store.database import Tx
from ventwatch.times import minute_at_or_after
from ventwatch.views.minutes_and_periods import MinuteRow, PeriodRow, minute_rows, period_rows


class Working(BaseModel):
    period: PeriodRow
    steps: list[str]
    minutes: list[MinuteRow] = Field(description="Its operating minutes")


def working(tx: Tx, history: DeviceHistory, check: str, end: int) -> Working:
    if (period := next(period_rows(tx, history, check, end, end + 1), None)) is None:
        raise NotFoundError(f"no period of '{check}' ends then")
    terms = history.terms_at(end - 1)
    minutes = list(minute_rows(tx, history, check, minute_at_or_after(period.start), end, terms, only_operating=True))
    steps, values = [], [row.mean for row in minutes if row.mean is not None]
    if terms.averaging == "hourly":
        values = []
        for hour, group in groupby(minutes, lambda row: (row.time - period.start) // timedelta(hours=1)):
            rows, name = list(group), f"Hour from {local_time(period.start + timedelta(hours=hour), terms.zone)}"
            valid = [row for row in rows if row.mean is not None]
            if {row.time.minute // 15 for row in valid} == {row.time.minute // 15 for row in rows}:
                sum_text, value = _mean([row.mean for row in valid if row.mean is not None], "minutes")
                steps.append(f"{name}: {sum_text}.")
                values.append(value)
            else:
                steps.append(f"{name}: not valid, because a quarter of it has no valid minute.")
    if period.average is None:
        steps.append(
            f"Not judged: only {period.valid_minutes} of its {period.operating_minutes} operating minutes count."
        )
    else:
        steps.append(f"Average: {_mean(values, 'hours' if terms.averaging == 'hourly' else 'minutes')[0]}.")

    engine = engine_at(tx, history, terms, end).checks[check]
    if (baseline := engine.baselines.at(end)) is None:
        steps.append("Not judged: no passed test had ended.")
    else:
        tested, limit = (quantity(as_number(number), period.unit) for number in (baseline.value, baseline.limit))
        rule = engine.check
        steps.append(f"Limit: {rule.rule} of {tested} from test {baseline.test}, which is {limit} ({rule.citation}).")
        if period.average is not None:
            relation = f"{'is' if period.verdict == 'violated' else 'is not'} {rule.violates} {limit}"
            steps.append(f"{quantity(period.average, period.unit)} {relation}, so the period {period.verdict}.")
    return Working(period=period, steps=steps, minutes=minutes)


def _mean(values: list[float], what: str) -> tuple[str, float]:
    total = sum(millionths(as_written(value)) for value in values)
    result = as_number(mean(np.array([total]), np.array([len(values)]))[0])
    return f"{len(values)} valid {what} sum to {figure(as_number(total))}; ÷ {len(values)} = {figure(result)}", result
