"""A check as the plant file states it."""

from decimal import Decimal
from math import ceil
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, StrictBool, Tag, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.mistakes import AS_NUMBER, AS_TABLE
from ventwatch.inputs.tables import Mistake, Number, Table, Text, Whole
from ventwatch.plant.channels import unit_as_written
from ventwatch.plant.units import LARGEST_VALUE, STATE
from ventwatch.rules.check_wording import limit_formula
from ventwatch.rules.checks import (
    DAILY_VALID_SHARE,
    PERIOD_MINUTES,
    VALID_SHARE,
    Check,
    CheckAveraging,
    Limit,
    Window,
)
from ventwatch.rules.cycles import CYCLE_VALID_SHARE, LONGEST_GAP_HOURS, Cycle, CycleTake, RatePer
from ventwatch.rules.quantities import Quantity
from ventwatch.rules.requirements import Requirement
from ventwatch.rules.working import as_written
from ventwatch.times import MINUTES_PER_DAY

Reading = Annotated[Number, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
Hour = Annotated[Whole, Field(ge=0, le=23)]
Minutes = Annotated[Whole, Field(ge=1, le=MINUTES_PER_DAY)]
Percent = Annotated[Number, Field(ge=0, le=100)]
AVERAGING_NAMES = {"rolling": "Rolling", "hourly": "Hourly", "block": "Block", "daily": "Daily"}
PER_NAMES = {"second": "Second", "minute": "Minute", "hour": "Hour"}
_CHECK_AVERAGING_NAMES = AVERAGING_NAMES | {"cycle": "Each cycle, such as a regeneration"}
CYCLE_TAKE_NAMES = {
    "total": "Its total",
    "mean": "Its mean",
    "lowest": "Its lowest minute",
    "highest": "Its highest minute",
    "last": "Its last minute",
}
CYCLE_KEYS = ("during", "take", "per", "unit", "join_minutes", "longest_gap_hours")
TotalUnit = Annotated[
    Annotated[Text, AfterValidator(unit_as_written)] | None, Field(title="Unit of the total", description="Such as lb")
]
JoinMinutes = Annotated[
    Whole | None,
    Field(title="Longest pause within a cycle", ge=0, le=MINUTES_PER_DAY, description="0, if left empty"),
    Shown(unit="minutes"),
]
GapHours = Annotated[
    Number | None,
    Field(
        title="Operating time after which a cycle is overdue",
        gt=0,
        le=366 * 24,
        description=f"{LONGEST_GAP_HOURS}, if left empty",
    ),
    Shown(unit="hours"),
]
_USUAL_SHARES = {"daily": DAILY_VALID_SHARE, "cycle": CYCLE_VALID_SHARE}
RestartMinutes = Annotated[
    Whole | None,
    Field(title="Idle time that restarts the average", ge=1, description="Only for rolling averages"),
    Shown(unit="minutes"),
]


class BaselineLimit(Table):
    """The baseline × `times` + `plus`."""

    times: Annotated[
        Number, Field(title="Or the test's average times", gt=0, le=1000, description="Such as 0.9, for 90 %")
    ] = 1
    plus: Annotated[Reading, Field(title="And then plus", description="Such as -50")] = 0


def _form_of_limit(stated: object) -> str:
    return AS_TABLE if isinstance(stated, dict | BaselineLimit) else AS_NUMBER


StatedLimit = Annotated[
    Annotated[Reading, Tag(AS_NUMBER)] | Annotated[BaselineLimit, Tag(AS_TABLE)], Discriminator(_form_of_limit)
]


class StatedCheck(Table):
    requirement: Annotated[Text, Field(title="Requirement")]
    channel: Annotated[Text, Field(title="Channel")]
    less: Annotated[Text | None, Field(title="Channel to subtract", description="To check a difference")] = None
    low: Annotated[StatedLimit | None, Field(title="Low limit")] = None
    high: Annotated[StatedLimit | None, Field(title="High limit")] = None
    averaging: Annotated[CheckAveraging, Field(title="Averaging"), Shown(choices=_CHECK_AVERAGING_NAMES)] = "rolling"
    minutes: Annotated[
        Minutes, Field(title="Length of a period", description="Not for days or cycles"), Shown(unit="minutes")
    ] = PERIOD_MINUTES
    valid_percent: Annotated[Percent | None, Field(title="Share of a period that must be valid"), Shown(unit="%")] = (
        None
    )
    restart_after_idle_minutes: RestartMinutes = None
    day_starts: Annotated[Hour, Field(title="Hour at which a day starts")] = 0
    when: Annotated[
        Text | None, Field(title="State that must be on", description="For a check that applies only at times")
    ] = None
    during: Annotated[Text | None, Field(title="State that is on during a cycle")] = None
    take: Annotated[CycleTake | None, Field(title="Value of a cycle"), Shown(choices=CYCLE_TAKE_NAMES)] = None
    per: Annotated[RatePer | None, Field(title="Flow's unit of time"), Shown(choices=PER_NAMES)] = None
    unit: TotalUnit = None
    join_minutes: JoinMinutes = None
    longest_gap_hours: GapHours = None
    name: Annotated[Text | None, Field(title="Name")] = None
    citation: Annotated[Text | None, Field(title="Citation")] = None
    guidance: Annotated[
        Text | None, Field(title="Guidance", description="What an operator should do"), Shown(format="paragraph")
    ] = None
    unit_corrected: Annotated[
        StrictBool, Field(title="The earlier unit was a mistake", description="So the same limit now means the new one")
    ] = False

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.channel, self.less)

    @property
    def window(self) -> Window:
        share = _USUAL_SHARES.get(self.averaging, VALID_SHARE)
        if self.valid_percent is not None:
            share = as_written(self.valid_percent) / 100
        if self.during and self.take:
            gap_minutes = ceil(60 * as_written(self.longest_gap_hours or LONGEST_GAP_HOURS))
            cycle = Cycle(self.during, self.take, self.per, self.unit, self.join_minutes or 0, gap_minutes)
            return Window("cycle", 1, share, cycle=cycle)
        minutes = MINUTES_PER_DAY if self.averaging == "daily" else self.minutes
        return Window(self.averaging, minutes, share, self.restart_after_idle_minutes, self.day_starts, self.when)

    def as_check(self, name: str, unit: str, requirement: Requirement) -> Check:
        stated = self.high if self.low is None else self.low
        if isinstance(stated, BaselineLimit):
            times = Decimal(repr(stated.times))
            plus = Decimal(repr(stated.plus))
            limit = Limit(times, ((self.unit or unit, plus),) if plus else ())
            rule = limit_formula("the baseline", times, plus)
        else:
            limit = Limit(fixed=Decimal(repr(stated)))
            rule = "a fixed limit"
        return Check(
            name=name,
            quantity=self.quantity,
            violates="above" if self.low is None else "below",
            limit=limit,
            rule=rule,
            citation=self.citation or requirement.citation,
            requirement=requirement.id,
            window=self.window,
            title=self.name,
            guidance=self.guidance,
            missing_is_breach=requirement.missing_is_breach,
            monitoring=requirement.monitoring,
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low is None and self.high is None:
            raise Mistake("missing; give low or high, as a number or as { times = 0.9, plus = -10 }", "low")
        if self.low is not None and self.high is not None:
            raise Mistake("a check has one limit; for a range, write one check with low and one with high", "high")
        if self.less == self.channel:
            raise Mistake("a channel less itself is always zero; name another", "less")
        self._check_window()
        self._check_cycle()
        return self

    def _check_cycle(self) -> None:
        if self.averaging != "cycle":
            self.refuse(CYCLE_KEYS, 'this key is for averaging = "cycle"')
            return
        self.refuse(["minutes"], "a cycle lasts as long as its state is on")
        self.refuse(["when"], "a check on cycles applies whenever the state named in `during` is on")
        if self.during is None:
            raise Mistake("missing; name the state channel that is on during a cycle", "during")
        if self.take is None:
            raise Mistake(f"missing; say which value of a cycle to check: {', '.join(CYCLE_TAKE_NAMES)}", "take")
        if self.take != "total":
            self.refuse(["per", "unit"], 'this key is for take = "total"')
        elif self.per is None:
            raise Mistake("missing; say whether the channel is a rate per second, minute or hour", "per")
        elif self.unit is None:
            raise Mistake('missing; name the unit of the total, such as "lb" for a flow in lb/h', "unit")
        elif self.unit == STATE:
            raise Mistake("a total is not a state; name what it adds up, such as minutes", "unit")

    def _check_window(self) -> None:
        if self.averaging != "rolling":
            self.refuse(["restart_after_idle_minutes"], "only rolling averaging restarts after idle time")
        if self.averaging == "daily":
            self.refuse(["minutes"], "a daily period is always 24 hours")
        else:
            self.refuse(["day_starts"], 'this key is for averaging = "daily"')
        if self.averaging == "hourly" and self.minutes % 60:
            raise Mistake("hourly averaging takes whole hours: 60, 120 and so on, up to 1440", "minutes")
        if self.averaging == "block" and MINUTES_PER_DAY % self.minutes:
            raise Mistake("blocks must divide a day of 1440 minutes, as 15, 60 and 180 do", "minutes")
