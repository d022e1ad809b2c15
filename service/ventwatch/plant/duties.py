"""What a permit asks for that no sensor sees: duties, and the other terms that an official certifies."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Mistake, Number, Paragraph, Table, Text, Whole
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import figure, quantity
from ventwatch.rules.recurrence import MONTHS_IN, NEW_YEAR, Every, in_a_leap_year

OPERATOR = "operator"
"""Who has a duty that names no owner."""
ENGINEER = "engineer"
"""Who has the reports, tests and notices of a requirement that names no owner."""
REMINDER_DAYS = 14
_REMINDER_DAYS_BY_PERIOD = {"day": 0, "week": 2, "month": 7, "half-year": 30, "year": 30}
EVERY_NAMES = {
    "day": "Every day",
    "week": "Every week, from Monday",
    "month": "Every month",
    "quarter": "Every quarter",
    "half-year": "Every half-year",
    "year": "Every year",
}


def _day_of_year(text: str) -> str:
    try:
        return f"{in_a_leap_year(text):%m-%d}"
    except ValueError:
        raise Mistake('write the month and the day, as "03-15" for March 15') from None


DayOfYear = Annotated[Text, AfterValidator(_day_of_year)]


def is_same_owner(one: str, other: str) -> bool:
    """ "Operators" is the operator too."""
    return one.casefold().removesuffix("s") == other.casefold().removesuffix("s")


class AskedReading(Table):
    name: Annotated[Text, Field(title="Name", description="Such as Pressure drop")]
    unit: Annotated[Text | None, Field(title="Unit")] = None
    low: Annotated[Number | None, Field(title="Lowest allowed")] = None
    high: Annotated[Number | None, Field(title="Highest allowed")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low is not None and self.high is not None and self.low > self.high:
            raise Mistake("it is above the highest value that is allowed", "low")
        return self


def allowed_in_words(low: float | None, high: float | None, unit: str | None) -> str | None:
    """As "2 to 6 inH₂O". None for a reading with no limit."""
    if low is not None and high is not None:
        return f"{figure(low)} to {figure(high)} {symbol(unit or '')}".rstrip()
    if low is not None:
        return f"at least {quantity(low, unit or '')}"
    return None if high is None else f"at most {quantity(high, unit or '')}"


class PlantDuty(Table):
    name: Annotated[Text | None, Field(title="Name", description="Such as Inspect the enclosure's openings")] = None
    requirement: Annotated[Text, Field(title="Requirement")]
    citation: Annotated[Text | None, Field(title="Citation")] = None
    owner: Annotated[
        Text,
        Field(title="Owner", description="Who is reminded: operator, engineer, a user's name or a team's"),
    ] = OPERATOR
    instructions: Annotated[Paragraph | None, Field(title="Instructions")] = None
    device: Annotated[
        Text | None, Field(title="Device", description="The duty is excused for a period in which this never runs")
    ] = None
    every: Annotated[Every | None, Field(title="Frequency"), Shown(choices=EVERY_NAMES)] = None
    due: Annotated[Day | None, Field(title="Day by which it is due", description="For a duty that is done once")] = None
    since: Annotated[
        Day | None,
        Field(
            title="Day from which it is owed",
            description="If left empty, it is owed from the first period that begins after it is added",
        ),
    ] = None
    period_starts: Annotated[
        DayOfYear,
        Field(title="Day on which one of its periods starts", description="Month and day, as 03-15"),
    ] = NEW_YEAR
    remind_days: Annotated[
        Whole | None,
        Field(title="Time by which reminders come before it is due", ge=0, le=366),
        Shown(unit="days", hint="If left empty, it suits the frequency"),
    ] = None
    readings: Annotated[tuple[AskedReading, ...], Field(title="Readings", max_length=50), Shown(item="reading")] = ()

    @property
    def days_of_reminders(self) -> int:
        if self.remind_days is not None:
            return self.remind_days
        return _REMINDER_DAYS_BY_PERIOD.get(self.every or "", REMINDER_DAYS)

    @property
    def schedule(self) -> object:
        """All that decides which periods are owed, and to which requirement."""
        return self.requirement, self.device, self.every, self.due, self.since, self.period_starts

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.every and self.due:
            raise Mistake("a recurring duty is due at the end of each period; give a frequency or a day", "due")
        if not self.every and not self.due:
            raise Mistake("missing; say how often, or give the day by which a one-off duty is due", "every")
        if self.every not in MONTHS_IN and self.period_starts != NEW_YEAR:
            raise Mistake("it is only for periods of a month or longer; remove it", "period_starts")
        if self.due and self.since and self.since > self.due:
            raise Mistake("it is after the day by which the duty is due", "since")
        names = [reading.name.casefold() for reading in self.readings]
        if len(set(names)) < len(names):
            raise Mistake("give each reading a name of its own", "readings")
        return self


class ListedTerm(Table):
    """A term of a permit that ventwatch cannot judge, and that an engineer answers for each year."""

    name: Annotated[Paragraph, Field(title="What it requires")]
    requirement: Annotated[Text, Field(title="Requirement")]
    citation: Annotated[Text, Field(title="Citation")]
    method: Annotated[Paragraph, Field(title="Method", description="How compliance with it is determined")]
    since: Annotated[
        Day | None, Field(title="Day from which it applies", description="If left empty, it applies to every year")
    ] = None
