"""Pounds emitted by grinding, extruding and curing."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Self

from pydantic import BaseModel, Field, StrictBool, model_validator

from ventwatch.errors import InputError
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Table, Text, suggest
from ventwatch.rules.as_entered import PERCENT, POUNDS
from ventwatch.rules.emission_factors import AP_42, DOUBTFUL, LISTED_ANALYTES, TOTALS, Factors
from ventwatch.rules.working import Amount, Result, Share, Working, as_written, digits

# Under this share of a source's total HAP, its analytes leave enough out to be worth a note.
_MOST_FIGURES = 60_000  # each has a step of working, which takes time and memory
_WELL_SPECIATED = 0.9


class Activity(Table):
    source: Annotated[Text, Field(title="Source", examples=list(AP_42))]
    pounds: Annotated[
        Amount, Field(title="Rubber", description="Removed, for grinding; otherwise processed"), Shown(units=POUNDS)
    ]
    particulate_control: Annotated[
        Share | None,
        Field(title="Particulate control", description="The collector's efficiency; grinding only"),
        Shown(units=PERCENT),
    ] = None
    pounds_removed: Annotated[
        Amount | None, Field(title="Rubber removed", description="Retread buffing only"), Shown(units=POUNDS)
    ] = None


class Analyte(Table):
    name: Annotated[Text, Field(title="Name")]
    factor: Annotated[Share, Field(title="Factor"), Shown(unit="lb/lb")]


class OwnFactors(Table):
    """In pounds per pound of rubber."""

    source: Annotated[Text, Field(title="Source")]
    origin: Annotated[Text, Field(title="Origin", description="Where the figures come from")]
    voc: Annotated[
        Share | None, Field(title="VOC", description="Leave out any that is unknown"), Shown(unit="lb/lb")
    ] = None
    hap: Annotated[Share | None, Field(title="HAP"), Shown(unit="lb/lb")] = None
    particulate: Annotated[Share | None, Field(title="Particulate"), Shown(unit="lb/lb")] = None
    grinding: Annotated[
        StrictBool, Field(title="Grinding", description="Per pound removed, all of which is particulate")
    ] = False
    analytes: Annotated[tuple[Analyte, ...], Field(title="Analytes"), Shown(item="Analyte")] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats([analyte.name for analyte in self.analytes], "analytes", "name")
        return self


def _refuse_repeats(names: list[str], table: str, key: str) -> None:
    """Only one of the two would count."""
    seen = set()
    for index, name in enumerate(names):
        if name in seen:
            raise Mistake(f"'{name}' is given twice; keep one", table, index, key)
        seen.add(name)


class Inventory(Table):
    activities: Annotated[
        tuple[Activity, ...], Field(title="Activities", min_length=1, max_length=1000), Shown(item="Activity")
    ]
    factors: Annotated[
        tuple[OwnFactors, ...],
        Field(title="Factors", description="Your own, which take the place of AP-42's"),
        Shown(item="Source's factors"),
    ] = ()

    def tables(self) -> dict[str, Factors]:
        own = {
            one.source: Factors(
                one.voc, one.hap, one.particulate, {a.name: a.factor for a in one.analytes}, one.grinding, one.grinding
            )
            for one in self.factors
        }
        return AP_42 | own

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats([own.source for own in self.factors], "factors", "source")
        tables = self.tables()
        for index, activity in enumerate(self.activities):
            path = "activities", index
            factors = tables.get(activity.source)
            if factors is None:
                hint = _source_hint(activity.source, list(tables))
                raise Mistake(f"there are no factors for '{activity.source}'; {hint}", *path, "source")
            is_own = any(own.source == activity.source for own in self.factors)
            _check_control(activity, factors, is_own, *path)
            _check_pounds_removed(activity, factors, is_own, *path)
        return self


def _check_control(activity: Activity, factors: Factors, is_own: bool, *path: str | int) -> None:
    if is_own and not factors.grinding and activity.particulate_control is not None:
        why = "it applies only to grinding; remove it, or add grinding = true to your factors for this source"
        raise Mistake(why, *path, "particulate_control")
    if not factors.grinding:
        activity.refuse(["particulate_control"], "it applies only to grinding", *path)
    elif activity.particulate_control is None:
        why = "missing; state the collector's efficiency, or 0 if there is none"
        raise Mistake(why, *path, "particulate_control")


def _check_pounds_removed(activity: Activity, factors: Factors, is_own: bool, *path: str | int) -> None:
    if is_own and factors.grinding and activity.pounds_removed is not None:
        why = "your own grinding factors must be per pound removed, so give this as `pounds`"
        raise Mistake(why, *path, "pounds_removed")
    if not factors.grinding or factors.per_pound_removed:
        activity.refuse(["pounds_removed"], "it applies only to retread buffing", *path)
    elif activity.pounds_removed is None or activity.pounds_removed > activity.pounds:
        why = "give the part of `pounds` that was buffed off, since particulate is taken from that"
        raise Mistake(why, *path, "pounds_removed")


def _source_hint(source: str, known: list[str]) -> str:
    family = [name for name in known if source.casefold() in name.split("-")]
    return f"use one of: {', '.join(family)}" if family else suggest(source, known)


class Emissions(BaseModel):
    """In pounds."""

    totals: dict[str, float | None] = Field(description="Null or absent if no source has a figure")
    analytes: dict[str, float] = Field(description="Those with a figure")
    unknown: list[str] = Field(
        default=[],
        description="Totals and analytes with no sound figure for some source. Any amount given is a lower bound",
    )


class ActivityResult(Emissions):
    source: str


class InventoryResult(Result, Emissions):
    activities: list[ActivityResult]
    rating: str | None = Field(description="Of the AP-42 factors, if any were used")


def calculate_inventory(inventory: Inventory) -> InventoryResult:
    working = Working()
    tables = inventory.tables()
    origins = {one.source: one.origin for one in inventory.factors}
    sources = list(dict.fromkeys(activity.source for activity in inventory.activities))
    listed = _listed_analytes(sources, tables)
    if len(inventory.activities) * len(listed) > _MOST_FIGURES:
        sizes = f"{len(inventory.activities):,} activities and {len(listed):,} analytes"
        raise InputError(f"{sizes} make more than {_MOST_FIGURES:,} figures; add up activities that have one source")
    totals = defaultdict[str, Fraction](Fraction)
    analytes = defaultdict[str, Fraction](Fraction)
    results = []
    for activity in inventory.activities:
        factors = tables[activity.source]
        citation = origins.get(activity.source, "AP-42 section 4.12")
        own_totals = _activity_totals(activity, factors, citation, working)
        own_analytes = {
            analyte: _emitted(activity, analyte, factor, citation, working)
            for analyte, factor in factors.analytes.items()
        }
        for total, amount in own_totals.items():
            totals[total] += amount
        for analyte, amount in own_analytes.items():
            analytes[analyte] += amount
        unknown = [name for name in TOTALS if name not in own_totals]
        doubtful = None if activity.source in origins else DOUBTFUL.get(activity.source)
        unknown += [name for name in listed if name not in own_analytes or name == doubtful]
        results.append(
            ActivityResult(
                source=activity.source, totals=_floats(own_totals), analytes=_floats(own_analytes), unknown=unknown
            )
        )

    from_ap_42 = [source for source in sources if source not in origins]
    unknown_anywhere = {name for result in results for name in result.unknown}
    found = InventoryResult(
        totals=dict.fromkeys(TOTALS) | _floats(totals),
        analytes=_floats(dict(sorted(analytes.items()))),
        unknown=[name for name in (*TOTALS, *listed) if name in unknown_anywhere],
        activities=results,
        rating="E (poor)" if from_ap_42 else None,
        notes=list(dict.fromkeys([*_spelling_notes(listed), *_notes(results, from_ap_42)])),
        working=working.steps,
    )
    for own in inventory.factors:
        for doubt in _doubts(own, sources):
            found.warn(doubt)
    return found


def _doubts(own: OwnFactors, sources: list[str]) -> Iterator[str]:
    if own.source not in sources:
        yield f"Your factors for '{own.source}' were not used, since no activity has that source."
        return
    if own.grinding and own.particulate is not None:
        yield f"Your particulate factor for {own.source} was not used: with grinding, all that is removed counts."
    if own.hap is not None and sum(as_written(analyte.factor) for analyte in own.analytes) > as_written(own.hap):
        yield f"Your analytes for {own.source} come to more than its total HAP. If that is unknown, leave hap out."


def _listed_analytes(sources: list[str], tables: dict[str, Factors]) -> list[str]:
    """Those that any of these sources may emit."""
    names = {name for source in sources for name in (*LISTED_ANALYTES.get(source, ()), *tables[source].analytes)}
    return sorted(names)


def _spelling_notes(analytes: list[str]) -> Iterator[str]:
    first_spelling: dict[str, str] = {}
    for name in analytes:
        other = first_spelling.setdefault(name.casefold(), name)
        if other != name:
            yield f"'{other}' and '{name}' are counted apart. If they are one analyte, spell them alike."


def _notes(results: list[ActivityResult], from_ap_42: list[str]) -> Iterator[str]:
    for result in results:
        if "particulate" in result.unknown:
            yield f"There is no particulate factor for {result.source}, so none is counted."
    if from_ap_42:
        yield "The AP-42 factors are all rated E (poor). VOC and HAP are before any control."
        yield "The list of analytes is partial, and differs between sources, so it does not add up to the totals."
    for source in from_ap_42:
        factors = AP_42[source]
        if factors.hap and (share := sum(factors.analytes.values()) / factors.hap) < _WELL_SPECIATED:
            yield f"The analytes with a figure make up only {100 * share:.0f} % of the total HAP of {source}."
        if source in DOUBTFUL:
            yield f"{DOUBTFUL[source]} from {source} is as printed, but may be far too low."


def _emitted(activity: Activity, name: str, factor: float, citation: str, working: Working) -> Fraction:
    pounds = as_written(activity.pounds) * as_written(factor)
    inputs = f"{digits(activity.pounds)} × {factor:.10g}"
    working.add(f"{activity.source}: {name}", "pounds × factor", inputs, pounds, "lb", citation)
    return pounds


def _activity_totals(activity: Activity, factors: Factors, citation: str, working: Working) -> dict[str, Fraction]:
    """Pounds emitted, for each of `TOTALS` that the source has a factor for."""
    pounds = as_written(activity.pounds)
    totals = {}
    for (total, label), factor in zip(TOTALS.items(), factors[:3], strict=True):
        if total == "particulate" and factors.grinding:
            removed = pounds if activity.pounds_removed is None else as_written(activity.pounds_removed)
            control = activity.particulate_control or 0
            totals[total] = removed * (1 - as_written(control))
            inputs = f"{digits(removed)} × (1 − {digits(control)})"
            name = f"{activity.source}: {label}"
            working.add(name, "rubber removed × (1 − control)", inputs, totals[total], "lb", "Mass balance")
        elif factor is not None:
            totals[total] = _emitted(activity, label, factor, citation, working)
    return totals


def _floats(amounts: dict[str, Fraction]) -> dict[str, float]:
    return {name: float(amount) for name, amount in amounts.items()}
