"""An affected facility: an operation, its standard, and the devices that control it."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from ventwatch.inputs.tables import Day, Identifier, Mistake, Table, Text
from ventwatch.rules.month import check_standard
from ventwatch.rules.standards import (
    DESIGN_ROUTE_OPERATIONS,
    LOW_VOC_OPERATIONS,
    NamedOperation,
    NamedStandard,
    election_doubt,
    is_election,
)


class Facility(Table):
    name: Annotated[Text | None, Field(title="Name")] = None
    operation: Annotated[NamedOperation, Field(title="Operation")]
    standard: Annotated[NamedStandard, Field(title="Standard")]
    devices: Annotated[tuple[Identifier, ...], Field(title="Control devices")] = ()
    since: Annotated[Day | None, Field(title="Day from which its months are due")] = None
    weeks_from: Annotated[
        Day | None, Field(title="First day of a 4-4-5 quarter", description="Without it, months are calendar months")
    ] = None
    design_route: Annotated[StrictBool, Field(title="It complies by design, under 60.543(j)")] = False
    low_voc: Annotated[StrictBool, Field(title="Only water-based materials under 1.0 % VOC")] = False
    election_notified: Annotated[Day | None, Field(title="Day the agency was told of the 60.542a election")] = None
    use_notified: Annotated[Day | None, Field(title="Day the agency was told of the move to VOC use")] = None
    commenced: Annotated[
        Day | None,
        Field(
            title="Day its construction or latest modification began",
            description="The 60.542a election depends on this",
        ),
    ] = None
    startup: Annotated[
        Day | None,
        Field(
            title="Day of its startup", description="For a new or modified one. Its first test is due within 180 days"
        ),
    ] = None
    full_production: Annotated[
        Day | None,
        Field(title="Day it reached full production", description="Its first test is also due within 60 days of this"),
    ] = None

    @property
    def months_from(self) -> date | None:
        return self.since or self.startup

    @property
    def election_doubt(self) -> str | None:
        return election_doubt(self.commenced) if is_election(self.operation, self.standard) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_standard(self.operation, self.standard)
        if is_election(self.operation, self.standard):
            self.refuse(["devices"], "the 25 g/tire limit of 60.542a is only for a facility with no control device")
            if self.election_notified is None:
                raise Mistake(
                    "missing; give the date on which the agency was told of the 60.542a election", "election_notified"
                )
        if self.standard == "reduction" and not self.devices:
            raise Mistake("missing; a reduction needs a control device", "devices")
        if self.design_route and (self.standard != "reduction" or self.operation not in DESIGN_ROUTE_OPERATIONS):
            raise Mistake(f"only for the reduction standard of: {', '.join(DESIGN_ROUTE_OPERATIONS)}", "design_route")
        if self.low_voc and self.operation not in LOW_VOC_OPERATIONS:
            raise Mistake(f"only for: {', '.join(LOW_VOC_OPERATIONS)}", "low_voc")
        if self.full_production and not self.startup:
            raise Mistake("missing; the first test is due by this date as well as by full_production", "startup")
        if self.full_production and self.startup and self.full_production < self.startup:
            raise Mistake("it is before startup", "full_production")
        if self.commenced and self.startup and self.startup < self.commenced:
            raise Mistake("it is before commenced; give the startup that followed that work", "startup")
        return self
