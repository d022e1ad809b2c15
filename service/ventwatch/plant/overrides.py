"""A device's own changes to a check that a preset gives it."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, StrictBool, Tag, ValidationError

from ventwatch.inputs.mistakes import AS_PART, AS_TABLE
from ventwatch.inputs.tables import Mistake, Table, Text, Whole
from ventwatch.plant.checks import (
    BaselineLimit,
    GapHours,
    Hour,
    JoinMinutes,
    Minutes,
    Percent,
    StatedCheck,
    StatedLimit,
    TotalUnit,
)
from ventwatch.rules.checks import CheckAveraging
from ventwatch.rules.cycles import CycleTake, RatePer


class CheckOverride(Table):
    """The keys of a check. Those that it leaves out are the preset's."""

    requirement: Text | None = None
    channel: Text | None = None
    less: Text | None = None
    low: StatedLimit | None = None
    high: StatedLimit | None = None
    averaging: CheckAveraging | None = None
    minutes: Minutes | None = None
    valid_percent: Percent | None = None
    restart_after_idle_minutes: Annotated[Whole, Field(ge=1)] | None = None
    day_starts: Hour | None = None
    when: Text | None = None
    during: Text | None = None
    take: CycleTake | None = None
    per: RatePer | None = None
    unit: TotalUnit = None
    join_minutes: JoinMinutes = None
    longest_gap_hours: GapHours = None
    name: Text | None = None
    citation: Text | None = None
    guidance: Text | None = None
    unit_corrected: StrictBool | None = None

    def applied_to(self, name: str, preset: StatedCheck, *path: str) -> dict[str, StatedCheck]:
        """By name. A check has one limit, so the other end of a range is a second check, such as `daily-high`."""
        table = preset.model_dump(exclude_unset=True) | self.model_dump(exclude_none=True)
        if table.get("averaging") != "daily" and self.day_starts is None:
            table.pop("day_starts", None)  # the requirement's own, which is for daily checks
        if table.get("take") != "total":  # the preset's own, which are for its total
            table = {key: value for key, value in table.items() if key not in {"per", "unit"} - self.model_fields_set}
        own_side, other_side = ("high", "low") if preset.low is None else ("low", "high")
        other_limit = table.pop(other_side, None)
        checks = {name: _validated(table, *path)}
        if other_limit is not None:
            del table[own_side]
            title = f"{table.get('name', name)}, {other_side} limit"
            other = _validated(table | {other_side: other_limit, "name": title}, *path)
            ends = {own_side: getattr(checks[name], own_side), other_side: getattr(other, other_side)}
            if _is_empty_range(ends["low"], ends["high"]):
                raise Mistake("the range is empty; low must be less than high", *path, other_side)
            checks[f"{name}-{other_side}"] = other
        return checks


def _validated(table: dict[str, Any], *path: str) -> StatedCheck:
    try:
        return StatedCheck.model_validate(table)
    except ValidationError as error:
        # Each key has been checked by itself, so the mistake is in how they go together.
        mistake = error.errors()[0]["ctx"]["error"]
        raise Mistake(str(mistake), *path, *mistake.path) from None


def _is_empty_range(low: float | BaselineLimit, high: float | BaselineLimit) -> bool:
    """As far as can be told without a baseline."""
    if isinstance(low, BaselineLimit) and isinstance(high, BaselineLimit):
        return low.times >= high.times and low.plus >= high.plus
    if isinstance(low, BaselineLimit) or isinstance(high, BaselineLimit):
        return False
    return low >= high


def _form_of_check(stated: object) -> str:
    is_part = isinstance(stated, dict) and not {"requirement", "channel"} <= stated.keys()
    return AS_PART if is_part or isinstance(stated, CheckOverride) else AS_TABLE


CheckOrOverride = Annotated[
    Annotated[StatedCheck, Tag(AS_TABLE)] | Annotated[CheckOverride, Tag(AS_PART)], Discriminator(_form_of_check)
]
