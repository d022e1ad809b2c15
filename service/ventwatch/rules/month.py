"""One affected facility's month against its standard: 40 CFR 60.543(c) to (i) and (n)."""

from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, model_validator

from ventwatch.inputs.tables import Mistake, Table, Text, Whole
from ventwatch.rules.standards import (
    LIMITS,
    LOW_VOC_OPERATIONS,
    LOW_VOC_UNDER,
    MONTH_DAYS,
    WATER_BASED_UP_TO,
    Operation,
    Standard,
    is_election,
    use_cap,
)
from ventwatch.rules.working import Amount, Positive, Result, Share, Working, as_written, digits

LITRES_PER_GALLON = Fraction("3.785411784")
GRAMS_PER_POUND = Fraction("453.59237")


class Liquid(Table):
    litres: Amount | None = None
    grams_per_litre: Positive | None = None
    gallons: Annotated[Amount | None, Field(description="US; in place of litres")] = None
    pounds_per_gallon: Annotated[Positive | None, Field(description="In place of grams per litre")] = None

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        for metric, customary in (("litres", "gallons"), ("grams_per_litre", "pounds_per_gallon")):
            if (getattr(self, metric) is None) == (getattr(self, customary) is None):
                raise Mistake(f"give either this or {customary}", metric)
        return self

    @property
    def volume(self) -> Fraction:
        return as_written(self.litres or 0) + as_written(self.gallons or 0) * LITRES_PER_GALLON

    @property
    def density(self) -> Fraction:
        return (
            as_written(self.grams_per_litre or 0)
            + as_written(self.pounds_per_gallon or 0) * GRAMS_PER_POUND / LITRES_PER_GALLON
        )

    def __str__(self) -> str:
        return f"{digits(self.volume)} L × {digits(self.density)} g/L"


class Material(Liquid):
    name: Text | None = None
    voc_fraction: Annotated[Share, Field(description="By weight, from 0 to 1, with any dilution")]
    share: Annotated[Share, Field(description="This facility's part of a common supply")] = 1

    @property
    def voc_grams(self) -> Fraction:
        return self.volume * self.density * as_written(self.voc_fraction) * as_written(self.share)


class Usage(Table):
    """What was used and made in a month."""

    count: Annotated[Whole | None, Field(ge=0, le=10**12, description="Tires, beads or sidewall components")] = None
    materials: Annotated[tuple[Material, ...], Field(max_length=200, description="None, for a month with no use")]
    recovered: Liquid | None = None
    undertread_and_sidewall: Annotated[StrictBool, Field(description="Both were cemented here this month")] = False

    @property
    def voc_grams(self) -> Fraction:
        return sum((material.voc_grams for material in self.materials), Fraction())

    @property
    def used(self) -> list[Material]:
        return [material for material in self.materials if material.volume and material.share]


class Month(Usage):
    operation: Operation
    standard: Standard
    days: Annotated[Whole | None, Field(description="28, 29, 30, 31 or 35")] = None
    overall_reduction: Annotated[Share | None, Field(description="R from an incinerator's latest test")] = None

    @property
    def is_low_voc(self) -> bool:
        return self.operation in LOW_VOC_OPERATIONS and all(
            material.voc_fraction < LOW_VOC_UNDER for material in self.used
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_standard(self.operation, self.standard)
        if self.days not in MONTH_DAYS and (self.days is not None or self.standard == "use"):
            raise Mistake("a month has 28, 29, 30, 31 or 35 days (40 CFR 60.541)", "days")
        if self.recovered and self.overall_reduction is not None:
            raise Mistake(
                "R cannot come from both a test and recovered solvent; remove this or recovered", "overall_reduction"
            )
        if self.recovered and self.recovered.volume * self.recovered.density > self.voc_grams:
            raise Mistake(f"more VOC was recovered than the {digits(self.voc_grams / 1000)} kg used", "recovered")
        if is_election(self.operation, self.standard):
            for key in ("recovered", "overall_reduction"):
                if getattr(self, key):
                    raise Mistake("the 25 g/tire limit of 60.542a is only for a facility with no control device", key)
        if self.standard == "per-unit" and self.voc_grams and not self.count and not self.is_low_voc:
            raise Mistake("VOC was used, so the number of tires, beads or components must be more than zero", "count")
        if self.undertread_and_sidewall and self.operation not in ("undertread", "sidewall"):
            raise Mistake("only for an undertread or sidewall operation", "undertread_and_sidewall")
        return self


def check_standard(operation: str, standard: str) -> None:
    offered = LIMITS[operation].standards
    if standard not in offered:
        raise Mistake(f"the rule has no such standard for {operation}; use one of: {', '.join(offered)}", "standard")


class MonthResult(Result):
    status: Literal["complies", "exceeds", "not operated", "exempt"]
    voc_kg: float
    value: float | None = Field(description="kg for `use`, a fraction for `reduction`, grams for `per-unit`")
    limit: float
    unit: str
    complies: bool | None
    overall_reduction: float | None
    monthly_test_required: bool


class _Comparison(NamedTuple):
    """A month's figure under one standard, and the limit that it is held to."""

    value: Fraction | None
    """None if the month gives no figure."""
    relation: Literal["at most", "at least"]
    limit: Fraction
    unit: str
    citation: str
    reduction: Fraction | None = None

    @property
    def complies(self) -> bool | None:
        if self.value is None:
            return None
        return self.value >= self.limit if self.relation == "at least" else self.value <= self.limit


def calculate_month(month: Month, tested_reduction: Fraction | None = None) -> MonthResult:
    """A performance test gives its own R, exactly, as `tested_reduction`."""
    working = Working()
    voc_kg = month.voc_grams / 1000
    terms = (f"{material} × {digits(material.voc_fraction)} × {digits(material.share)}" for material in month.materials)
    working.add("VOC used", "Mo = Σ L × D × W × Fo", " + ".join(terms) or "0", voc_kg, "kg", "40 CFR 60.543(c)(2)")
    notes = _material_notes(month)

    if month.standard == "use":
        operated = bool(month.used)
        found = _against_use_limit(month)
        if month.recovered or month.overall_reduction:
            notes.append("A use limit takes no credit for control.")
    elif month.standard == "reduction":
        operated = bool(month.voc_grams)  # with no VOC, there is nothing to reduce
        found = _against_reduction_limit(month, tested_reduction, working)
    else:
        operated = bool(month.used)
        found = _against_per_unit_limit(month, tested_reduction, working)
    working.add("Limit", found.relation, digits(found.limit), found.limit, found.unit, found.citation)

    exempt = operated and month.is_low_voc
    if exempt:
        notes.append("Every material is under 1.0 % VOC, so formulation data replaces the monthly test (60.543(b)(4)).")
    rests_on_test = month.standard == "reduction" and month.overall_reduction is not None
    return MonthResult(
        status=_status(operated, found.complies),
        voc_kg=float(voc_kg),
        value=None if found.value is None else float(found.value),
        limit=float(found.limit),
        unit=found.unit,
        complies=found.complies,
        overall_reduction=None if found.reduction is None else float(found.reduction),
        monthly_test_required=not (exempt or rests_on_test),
        notes=notes,
        working=working.steps,
    )


def _status(operated: bool, complies: bool | None) -> str:
    if not operated:
        return "not operated"
    if complies is None:
        return "exempt"
    return "complies" if complies else "exceeds"


def _against_use_limit(month: Month) -> _Comparison:
    cap = use_cap(month.operation, month.days or 0, month.undertread_and_sidewall)
    cited_operation = "undertread" if month.undertread_and_sidewall else month.operation
    voc_kg = month.voc_grams / 1000 if month.used else None
    return _Comparison(voc_kg, "at most", Fraction(cap), "kg", LIMITS[cited_operation].citation)


def _against_reduction_limit(month: Month, tested: Fraction | None, working: Working) -> _Comparison:
    limits = LIMITS[month.operation]
    reduction = _reduction(month, tested, working) if month.voc_grams else None
    return _Comparison(reduction, "at least", limits.reduction or Fraction(), "fraction", limits.citation, reduction)


def _against_per_unit_limit(month: Month, tested: Fraction | None, working: Working) -> _Comparison:
    limits = LIMITS[month.operation]
    unit = f"g/{limits.unit}"
    citation = "40 CFR 60.542a" if is_election(month.operation, month.standard) else limits.citation
    emitted = None
    reduction = None
    if month.used and month.count:
        reduction = _reduction(month, tested, working) if month.voc_grams else Fraction()
        emitted = _per_unit(month, reduction, unit, working)
    elif month.used and not month.voc_grams:
        emitted = Fraction()  # materials with no VOC emit none, whatever the count
    return _Comparison(emitted, "at most", limits.grams_per_unit or Fraction(), unit, citation, reduction)


def _reduction(month: Month, tested: Fraction | None, working: Working) -> Fraction:
    if month.recovered and tested is None:
        recovered = month.recovered.volume * month.recovered.density
        reduction = recovered / month.voc_grams
        working.add(
            "VOC recovered", "Mr = Lr × Dr", str(month.recovered), recovered / 1000, "kg", "40 CFR 60.543(h)(2)"
        )
        inputs = f"{digits(recovered / 1000)} / {digits(month.voc_grams / 1000)}"
        working.add("Overall reduction", "R = Mr / Mo", inputs, reduction, "", "40 CFR 60.543(h)(3)")
        return reduction
    reduction = as_written(month.overall_reduction or 0) if tested is None else tested
    is_uncontrolled = tested is None and month.overall_reduction is None
    source = "R = 0, with no control device" if is_uncontrolled else "R, from the test"
    working.add("Overall reduction", source, digits(reduction), reduction, "", "40 CFR 60.543(f)(2)")
    return reduction


def _per_unit(month: Month, reduction: Fraction, unit: str, working: Working) -> Fraction:
    count = Fraction(month.count or 0)
    if month.operation == "sidewall":
        count /= 2
        working.add("Tires", "To = components / 2", f"{month.count:,} / 2", count, "", "40 CFR 60.543(n)(2)(ii)")

    if is_election(month.operation, month.standard):
        citation = "40 CFR 60.543(n)"
    elif month.operation == "bead":
        citation = "40 CFR 60.543(e)"
    else:
        citation = "40 CFR 60.543(d)"
    used = month.voc_grams / count
    inputs = f"{digits(month.voc_grams)} g / {digits(count)}"
    working.add("VOC used for each", "G = Mo / count", inputs, used, unit, citation)

    if reduction:
        citation = "40 CFR 60.543(h)(4)" if month.recovered else "40 CFR 60.543(f)(2)"
    emitted = used * (1 - reduction)
    inputs = f"{digits(used)} × (1 − {digits(reduction)})"
    working.add("VOC emitted for each", "N = G × (1 − R)", inputs, emitted, unit, citation)
    return emitted


def _material_notes(month: Month) -> list[str]:
    water_based = [material.voc_fraction <= WATER_BASED_UP_TO for material in month.used]
    if month.operation == "solvent-spray" and any(water_based):
        return ["A spray of 12 % VOC or less, as sprayed, is water-based, and belongs under the water-spray limits."]
    if month.operation.startswith("water-spray") and not all(water_based):
        return ["A spray of over 12 % VOC, as sprayed, is solvent-based, and belongs under the solvent-spray standard."]
    return []
