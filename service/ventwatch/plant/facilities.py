"""A facility: an operation, its standard under Subpart BBB if it has one, and the devices that control it."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ventwatch.inputs.labels import Shown, as_labels
from ventwatch.inputs.tables import Day, Identifier, Mistake, Table, Text, suggest
from ventwatch.rules.as_entered import PERCENT
from ventwatch.rules.emission_factors import AP_42, SOURCE_NAMES
from ventwatch.rules.month import check_standard
from ventwatch.rules.standards import (
    DESIGN_ROUTE_OPERATIONS,
    LOW_VOC_OPERATIONS,
    OPERATION_NAMES,
    STANDARD_NAMES,
    Operation,
    Standard,
    election_doubt,
    is_election,
)
from ventwatch.rules.working import Share

OTHER = "other"
FACILITY_OPERATION_NAMES = OPERATION_NAMES | {OTHER: "a source outside Subpart BBB"}
_OF_SUBPART_BBB = (
    *("standard", "weeks_from", "design_route", "low_voc", "election_notified", "use_notified"),
    *("use_planned", "commenced", "startup", "full_production"),
)


class Facility(Table):
    name: Annotated[Text | None, Field(title="Name")] = None
    operation: Annotated[
        Literal[Operation, "other"], Field(title="Operation"), Shown(choices=as_labels(FACILITY_OPERATION_NAMES))
    ]
    standard: Annotated[
        Standard | None,
        Field(title="Standard", description="A source outside Subpart BBB has none"),
        Shown(choices=STANDARD_NAMES),
    ] = None
    devices: Annotated[tuple[Identifier, ...], Field(title="Control devices")] = ()
    since: Annotated[Day | None, Field(title="Day from which its months are due")] = None
    weeks_from: Annotated[
        Day | None, Field(title="First day of a 4-4-5 quarter", description="Without it, months are calendar months")
    ] = None
    design_route: Annotated[StrictBool, Field(title="It complies by design, under 60.543(j)")] = False
    low_voc: Annotated[StrictBool, Field(title="Only water-based materials under 1.0 % VOC")] = False
    election_notified: Annotated[Day | None, Field(title="Day the agency was told of the 60.542a election")] = None
    use_notified: Annotated[Day | None, Field(title="Day the agency was told of the move to VOC use")] = None
    use_planned: Annotated[
        Day | None,
        Field(title="Day it is to move to VOC use", description="The agency must be told 30 days before"),
    ] = None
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
    source: Annotated[
        Text | None,
        Field(title="Emission factors", description="For grinding, extruding or curing. They multiply its rubber"),
        Shown(choices=as_labels(SOURCE_NAMES)),
    ] = None
    particulate_control: Annotated[
        Share | None,
        Field(title="Particulate control", description="The collector's efficiency; grinding only"),
        Shown(units=PERCENT),
    ] = None
    effective: Annotated[
        Day | None,
        Field(
            title="Day from which its devices and standard apply",
            description="If left empty, a new facility's apply to all of its usage, and a change from when it is made",
        ),
    ] = None

    @property
    def is_affected(self) -> bool:
        """Whether Subpart BBB has a standard for it."""
        return self.operation != OTHER

    @property
    def months_from(self) -> date | None:
        return self.since or self.startup

    @property
    def election_doubt(self) -> str | None:
        if self.standard and is_election(self.operation, self.standard):
            return election_doubt(self.commenced)
        return None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_source()
        if not self.is_affected:
            stated = [key for key in _OF_SUBPART_BBB if getattr(self, key)]
            self.refuse(stated, "this key is for Subpart BBB, and the operation 'other' is outside it")
        elif self.standard is None:
            raise Mistake("missing; add it", "standard")
        else:
            self._check_subpart_terms(self.standard)
        return self

    def _check_source(self) -> None:
        if self.source is not None and self.source not in AP_42:
            raise Mistake(f"there are no factors for '{self.source}'; {suggest(self.source, AP_42)}", "source")
        if self.particulate_control is not None and not (self.source and AP_42[self.source].grinding):
            raise Mistake("it applies only to a grinding source; remove it", "particulate_control")

    def _check_subpart_terms(self, standard: Standard) -> None:
        check_standard(self.operation, standard)
        if is_election(self.operation, standard):
            self.refuse(["devices"], "the 25 g/tire limit of 60.542a is only for a facility with no control device")
            if self.election_notified is None:
                raise Mistake(
                    "missing; give the date on which the agency was told of the 60.542a election", "election_notified"
                )
        if self.standard == "reduction" and not self.devices:
            raise Mistake("missing; a reduction needs a control device", "devices")
        if self.design_route and (self.standard != "reduction" or self.operation not in DESIGN_ROUTE_OPERATIONS):
            raise Mistake(f"only for the reduction standard of: {', '.join(DESIGN_ROUTE_OPERATIONS)}", "design_route")
        if self.use_planned and self.standard not in ("reduction", "use"):
            raise Mistake("it is only for a move from the reduction standard to the use limit", "use_planned")
        if self.low_voc and self.operation not in LOW_VOC_OPERATIONS:
            raise Mistake(f"only for: {', '.join(LOW_VOC_OPERATIONS)}", "low_voc")
        if self.full_production and not self.startup:
            raise Mistake("missing; the first test is due by this date as well as by full_production", "startup")
        if self.full_production and self.startup and self.full_production < self.startup:
            raise Mistake("it is before startup", "full_production")
        if self.commenced and self.startup and self.startup < self.commenced:
            raise Mistake("it is before commenced; give the startup that followed that work", "startup")


class AffectedFacility(Facility):
    """One that Subpart BBB has a standard for."""

    operation: Operation
    standard: Standard


def affected_among(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, AffectedFacility]:
    """Of facilities as the record stores them."""
    return {key: AffectedFacility.model_validate(table) for key, table in tables.items() if table["operation"] != OTHER}
