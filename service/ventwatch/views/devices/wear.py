"""How a device's bed is wearing, in figures and in words."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

from pydantic import BaseModel, Field

from ventwatch.alarms.wear_outlook import Crossing, Outlook, outlook_of
from ventwatch.alarms.wear_trend import FEWEST_WEEKS, Trend
from ventwatch.engine.exact import Floats, Ints
from ventwatch.history.beds import WearSign, WearStart
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import measured, shown_limit
from ventwatch.record.daily_medians import DailyMedians, Subject, day_of
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

State = Literal["too_few_days", "no_clear_trend", "no_limit", "moving_away", "distant", "approaching"]
_FURTHEST_DAYS = 365
_RECENT_DAYS = 7
_DAYS_PER_MONTH = 30


@dataclass(frozen=True)
class Wear:
    """One sign of it."""

    sign: WearSign
    unit: str
    start: WearStart
    today: int
    days: Ints
    medians: Floats
    outlook: Outlook

    @classmethod
    def read(
        cls,
        tx: Tx,
        kept: DailyMedians,
        history: DeviceHistory,
        sign: WearSign,
        start: WearStart,
        now: int,
        enough: int | None = None,
    ) -> Self:
        days, medians = kept.read(tx, history, Subject(sign.quantity, sign.check, start.minute), now, enough)
        today = day_of(now // MICROS_PER_MINUTE, history.terms.zone)
        unit = history.terms.unit_of(sign.quantity)
        return cls(sign, unit, start, today, days, medians, outlook_of(days, medians, sign.limits))

    @property
    def state(self) -> State:
        if self.outlook.weeks < FEWEST_WEEKS:
            return "too_few_days"
        if self.outlook.trend is None:
            return "no_clear_trend"
        if not self.sign.limits.are_set:
            return "no_limit"
        if self.outlook.crossing is None:
            return "moving_away"
        return "approaching" if self.outlook.crossing.earliest <= self.today + _FURTHEST_DAYS else "distant"

    @property
    def finding(self) -> str:
        """Whole sentences. None of them says that the bed is sound, which a trend cannot show."""
        sentences = [self._trend_in_words()]
        if self.outlook.passed_limit is not None:
            sentences.append(f"Its latest week's median is past {self._limit_in_words(self.outlook.passed_limit)}.")
        if not self.sign.limits.are_set:
            lack = "No passed test gives it a limit" if self.sign.check else "The plant file gives it no band"
            sentences.append(f"{lack}, so there can be no date and no alarm.")
        if len(self.days) and self.days[-1] < self.today - _RECENT_DAYS:
            sentences.append(f"Nothing is known of it after {_date(self.days[-1])}.")
        return " ".join(sentences)

    @property
    def warning(self) -> str:
        """What its alarm says, which can outlast the clear trend that raised it."""
        if self.state == "approaching":
            return self.finding
        edge = "its limit" if self.sign.check else "an end of its band"
        return f"The {self.sign.noun} was heading for {edge}, and has not clearly recovered."

    def _trend_in_words(self) -> str:
        trend = self.outlook.trend
        if self.state == "too_few_days":
            return (
                f"There are too few days to show a trend in the {self.sign.noun}. That takes operating days in "
                f"{FEWEST_WEEKS} weeks, and it has {self.outlook.weeks} since {self.start.event}."
            )
        if trend is None:
            return f"The {self.sign.noun} shows no clear trend."
        direction = "rising" if trend.slope > 0 else "falling"
        rate = measured(float(f"{abs(trend.slope) * _DAYS_PER_MONTH:.2g}"), self.unit)
        moving = f"The {self.sign.noun} is {direction} by about {rate} a month"
        if self.outlook.crossing:
            return f"{moving}. {self._crossing_in_words(self.outlook.crossing)}."
        return f"{moving}, away from its limit." if self.state == "moving_away" else f"{moving}."

    def _crossing_in_words(self, crossing: Crossing) -> str:
        limit = self._limit_in_words(crossing.limit)
        if self.state == "distant":
            return f"At that rate, {limit} is over a year away"
        if crossing.latest <= self.today:
            return f"At that rate it has already reached {limit}"
        if crossing.earliest == crossing.latest:
            return f"At that rate it will reach {limit} on {self.latest}"
        earliest = "now" if crossing.earliest <= self.today else _date(crossing.earliest)
        if self.latest is None:
            return f"At that rate it will reach {limit} between {earliest} and over a year from now"
        return f"At that rate it will reach {limit} between {earliest} and {self.latest}"

    @property
    def latest(self) -> date | None:
        """The end of the range, unless it is too far off to name."""
        crossing = self.outlook.crossing
        return _date(crossing.latest) if crossing and crossing.latest <= self.today + _FURTHEST_DAYS else None

    def _limit_in_words(self, limit: float) -> str:
        is_low = limit == self.sign.limits.low
        figure = shown_limit(limit, "below" if is_low else "above", self.unit)
        if self.sign.check:
            return f"its limit of {figure}"
        return f"the {'bottom' if is_low else 'top'} of its band ({figure})"


class WearPoint(BaseModel):
    day: date
    value: float


class WearCrossing(BaseModel):
    limit: float
    earliest: date
    latest: date | None = Field(description="Null if it is over a year away")


class WearChart(BaseModel):
    name: str = Field(description="`rise`, `organics` or `pressure_drop`")
    title: str
    unit: str
    is_band: bool = Field(description="Whether `low` and `high` are an advisory band, and not a check's limit")
    low: float | None
    high: float | None
    medians: list[WearPoint] = Field(description="Of each finished operating day, in the site's time zone")
    state: State
    finding: str
    trend: list[WearPoint] = Field(description="The two ends of a clear trend's line, and otherwise empty")
    crossing: WearCrossing | None = Field(description="Only while the state is `approaching`")

    @classmethod
    def of(cls, wear: Wear) -> Self:
        trend = wear.outlook.trend
        crossing = wear.outlook.crossing
        dates = None
        if crossing and wear.state == "approaching":
            dates = WearCrossing(limit=crossing.limit, earliest=_date(crossing.earliest), latest=wear.latest)
        medians = zip(wear.days.tolist(), wear.medians.tolist(), strict=True)
        return cls(
            name=wear.sign.name,
            title=wear.sign.noun.capitalize(),
            unit=wear.unit,
            is_band=wear.sign.check is None,
            low=wear.sign.limits.low,
            high=wear.sign.limits.high,
            medians=[WearPoint(day=_date(day), value=value) for day, value in medians],
            state=wear.state,
            finding=wear.finding,
            trend=_ends_of(trend) if trend else [],
            crossing=dates,
        )


def _ends_of(trend: Trend) -> list[WearPoint]:
    return [WearPoint(day=_date(day), value=round(trend.at(day), 6)) for day in (trend.first_day, trend.last_day)]


def _date(day: int) -> date:
    return date.fromordinal(day)
