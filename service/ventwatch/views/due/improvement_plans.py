"""Each device's share of operating time in excursion, against the threshold for a quality improvement plan (64.8)."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import Annotated

from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.errors import InputError
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.history.entries import Entered, new_entry, read_in_force
from ventwatch.history.kinds import ImprovementPlanBody
from ventwatch.history.site import recorded_requirement
from ventwatch.inputs.tables import Day, Paragraph, Table, Text
from ventwatch.plant.wording import beside_limit, figure
from ventwatch.rules.recurrence import Period
from ventwatch.rules.requirements import Requirement
from ventwatch.rules.working import as_written
from ventwatch.store import excursions
from ventwatch.store.entries import Author
from ventwatch.store.memory import memory_of
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, day_of_micros, minutes_of_days
from ventwatch.views.devices.device_time import DeviceTime, count

_DAY = timedelta(days=1)


class ImprovementPlan(Table):
    requirement: Annotated[Text, Field(title="Requirement")]
    first_day: Annotated[Day, Field(title="First day of the reporting period")]
    last_day: Annotated[Day, Field(title="Last day of the reporting period")]
    adopted: Annotated[Day, Field(title="Adopted on")]
    complete_by: Annotated[Day, Field(title="Day by which its improvements will be complete")]
    actions: Annotated[Paragraph, Field(title="What is being done")]


class ThresholdRow(BaseModel):
    """A device that passed the threshold in one reporting period."""

    requirement: str
    device: str
    first_day: date
    last_day: date
    is_over: bool = Field(description="Whether the period has ended. Until then, the share can still fall")
    excursion_minutes: int
    operating_minutes: int
    threshold_percent: float
    plan: str | None = Field(description="The plan on record, in words")

    @property
    def sentence(self) -> str:
        """Without a capital or a full stop."""
        percent = 100 * self.excursion_minutes / self.operating_minutes
        share = beside_limit(percent, self.threshold_percent, "above", "%")
        when = f"from {self.first_day} to {self.last_day}" if self.is_over else f"so far since {self.first_day}"
        threshold = f"the threshold of {figure(self.threshold_percent)} % for a quality improvement plan"
        return f"{share} of its operating time {when} was past a limit, which is over {threshold}"


class _Shares(dict[tuple[object, ...], tuple[object, tuple[int, int]]]):
    """Minutes in excursion and operating, each with the state of the record that they hold for."""


def passed_thresholds(record: BreachRecord, requirement: Requirement, days: Period) -> Iterator[ThresholdRow]:
    """In the reporting periods that reach into these days. The requirements that it includes count too."""
    if requirement.qip_percent is None:
        return
    threshold = Fraction(as_written(requirement.qip_percent)) / 100
    today = day_of_micros(record.now, record.zone)
    plans = read_in_force(record.tx, ImprovementPlanBody)
    covered = record.covered_by(requirement.id)
    for history in (history for history in record.histories.values() if history.spans):
        period = requirement.period_of(
            max(days.first_day, day_of_micros(history.start * MICROS_PER_MINUTE, record.zone))
        )
        while period.first_day <= min(days.last_day, today):
            past_limit, operating = _minutes(record, history.under(*covered), covered, period)
            if past_limit > threshold * operating:
                own = [entry.details for entry in plans if _is_for(entry, history.id, requirement.id, period)]
                yield ThresholdRow(
                    requirement=requirement.id,
                    device=history.id,
                    **period._asdict(),
                    is_over=period.last_day < today,
                    excursion_minutes=past_limit,
                    operating_minutes=operating,
                    threshold_percent=requirement.qip_percent,
                    plan=own[-1].in_words if own else None,
                )
            period = requirement.period_of(period.last_day + _DAY)


def _is_for(entry: Entered[ImprovementPlanBody], device: str, requirement: str, period: Period) -> bool:
    return (entry.device, entry.details.requirement) == (device, requirement) and entry.details.days.overlaps(period)


def _minutes(record: BreachRecord, history: DeviceHistory, covered: list[str], period: Period) -> tuple[int, int]:
    """As a report counts them, each minute once. That takes a replay, so one in progress is kept for an hour."""
    start, end = minutes_of_days(*period, record.zone)
    stored = excursions.read_page(record.tx, excursions.Selection(history.id, start, end))
    own = [row for row in stored if row.excursion.requirement in covered]
    if not own:
        return 0, 0
    shares = memory_of(record.tx, _Shares)
    key = history.id, start, end, *covered
    state = history.version, [row.id for row in own], min(history.end, end + MINUTES_PER_DAY) // 60
    if key not in shares or shares[key][0] != state:
        time = DeviceTime(record.tx, history, start, end, [row.excursion for row in own])
        shares[key] = state, (count(time.in_excursion), count(time.operating))
    return shares[key][1]


def plan_duties(record: BreachRecord) -> Iterator[Duty]:
    """64.8(c) sets no day, so a plan is due with the report that must describe it."""
    for requirement in record.requirements.values():
        for row in passed_thresholds(record, requirement, Period(date.min, date.max)):
            if row.plan is None:
                yield Duty(
                    kind="improvement_plan",
                    subject=row.device,
                    what=f"Adopt a quality improvement plan under {requirement.name}, since {row.sentence}",
                    due=requirement.report_due(row.last_day),
                    requirement=requirement.id,
                    first_day=row.first_day,
                    last_day=row.last_day,
                    citation="40 CFR 64.8",
                    reminded_from=row.first_day,
                )


def plan_entry(
    record: BreachRecord, device: str, plan: ImprovementPlan, author: Author
) -> Entered[ImprovementPlanBody]:
    load_history(record.tx, device)
    period = recorded_requirement(record.tx, plan.requirement).period_of(plan.first_day)
    if (plan.first_day, plan.last_day) != period:
        raise InputError(f"first_day: those days are not one reporting period, as {period.in_words} is")
    if plan.adopted > day_of_micros(author.micros, record.zone):
        raise InputError("adopted: that is in the future; record a plan once it has been adopted")
    if plan.complete_by < plan.adopted:
        raise InputError("complete_by: it is before the day on which the plan was adopted")
    details = ImprovementPlanBody(**plan.model_dump(include=set(ImprovementPlan.model_fields)))
    return new_entry(details, device, author)
