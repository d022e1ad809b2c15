"""A limit on the tons of a pollutant in any run of calendar months."""

from typing import Annotated

from pydantic import AfterValidator, Field

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Identifier, Mistake, Number, Table, Text, Whole
from ventwatch.rules.pollutants import CAS_NUMBER, EACH_HAP, HAP, VOC, cas_number


def _pollutant(text: str) -> str:
    if CAS_NUMBER.fullmatch(text):
        return cas_number(text)
    if text.lower() not in (VOC, HAP, EACH_HAP):
        raise Mistake('use "voc", "hap" for all HAP together, "each-hap", or a CAS number such as "108-88-3"')
    return text.lower()


class TonLimit(Table):
    name: Annotated[Text | None, Field(title="Name")] = None
    requirement: Annotated[Text, Field(title="Requirement")]
    citation: Annotated[Text | None, Field(title="Citation")] = None
    pollutant: Annotated[
        Text,
        AfterValidator(_pollutant),
        Field(title="Pollutant", description="voc, hap for all together, each-hap, or a CAS number"),
    ]
    tons: Annotated[Number, Field(title="Cap", description="In tons of 2,000 lb", ge=0, le=1e9), Shown(unit="tons")]
    months: Annotated[Whole, Field(title="Time that is added up", ge=1, le=12), Shown(unit="months")] = 12
    facilities: Annotated[
        Annotated[tuple[Identifier, ...], Field(min_length=1)] | None,
        Field(title="Facilities", description="All of them, if left empty"),
    ] = None
    effective: Annotated[
        Day | None,
        Field(
            title="Day from which it applies as stated here",
            description="If left empty, a new limit applies to every month, and a change from the month it is made in. "
            "A version that is replaced within 24 hours never applies",
        ),
    ] = None
