"""A carbon bed that regenerates, and the channels that show it doing so."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table, Text, suggest
from ventwatch.plant.checks import PER_NAMES, GapHours, JoinMinutes, TotalUnit
from ventwatch.plant.units import POSSIBLE_RANGE, STATE, total_of_rate
from ventwatch.rules.cycles import RatePer

_LONGEST_LETTERS = 2


def bed_title(bed_id: str, name: str | None) -> str:
    return name or f"Bed {bed_id.upper() if len(bed_id) <= _LONGEST_LETTERS else bed_id}"


class Bed(Table):
    name: Annotated[Text | None, Field(title="Name", description="Such as Bed A")] = None
    regenerating: Annotated[Text, Field(title="State that is on while it regenerates")]
    cooling: Annotated[Text, Field(title="State that is on while it cools")]
    temperature: Annotated[Text, Field(title="Bed temperature")]
    flow: Annotated[Text | None, Field(title="Regeneration flow", description="A rate, such as steam in lb/h")] = None
    meter: Annotated[
        Text | None, Field(title="Meter that adds up", description="It is reset for each regeneration")
    ] = None
    per: Annotated[
        RatePer | None,
        Field(title="Flow's unit of time", description="If its unit does not say"),
        Shown(choices=PER_NAMES),
    ] = None
    unit: TotalUnit = None
    join_minutes: JoinMinutes = None
    longest_gap_hours: GapHours = None

    def title(self, bed_id: str) -> str:
        return bed_title(bed_id, self.name)

    def check_table(self, bed_id: str, template: Mapping[str, Any], units: Mapping[str, str]) -> dict[str, Any]:
        """A preset's check on this bed. The template's `channel` and `during` name keys of the bed."""
        table = dict(template) | self.model_dump(include={"join_minutes", "longest_gap_hours"}, exclude_none=True)
        table["name"] = f"{self.title(bed_id)} {template['name']}"
        table["during"] = getattr(self, template["during"])
        table["channel"] = getattr(self, template["channel"])
        if template["channel"] == "flow":
            table |= self._total(units) if self.flow else {"channel": self.meter, "take": "highest"}
        return table

    def check_channels(self, units: Mapping[str, str], *path: str) -> None:
        """`units` has each of the device's channels."""
        measured = [role for role in units if role != "operating"]
        for key in ("regenerating", "cooling", "temperature", "flow", "meter"):
            role = getattr(self, key)
            if role is None:
                continue
            if role not in measured:
                raise Mistake(f"'{role}' is not a channel of this device; {suggest(role, measured)}", *path, key)
            if key in ("regenerating", "cooling") and units[role] != STATE:
                raise Mistake(f"'{role}' is not a state; name a channel with unit = \"state\"", *path, key)
            if key == "temperature" and units[role] not in POSSIBLE_RANGE:
                raise Mistake(f"'{role}' is not a temperature; name a channel in degC or degF", *path, key)
            if key in ("flow", "meter") and (units[role] == STATE or units[role] in POSSIBLE_RANGE):
                raise Mistake(f"'{role}' does not measure a flow", *path, key)
        if self.meter and total_of_rate(units[self.meter]):
            raise Mistake(f"'{self.meter}' is a rate, in {units[self.meter]}; give it as the flow", *path, "meter")
        for key, value in self._total(units).items() if self.flow else ():
            if value is None:
                why = f"missing; the unit of '{self.flow}' does not say. If it adds up by itself, give it as the meter"
                raise Mistake(why, *path, key)

    def _total(self, units: Mapping[str, str]) -> dict[str, str | None]:
        unit, per = total_of_rate(units[self.flow or ""]) or (None, None)
        return {"per": self.per or per, "unit": self.unit or unit}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.flow is None and self.meter is None:
            raise Mistake("missing; give the channel of the regeneration flow, or else a meter that adds up", "flow")
        if self.meter:
            self.refuse(["flow", "per", "unit"], "this key is for a rate, and this bed has a meter that adds up")
        if self.regenerating == self.cooling:
            raise Mistake("cooling follows regeneration, so it needs a state of its own", "cooling")
        return self
