"""One affected facility's month against its standard: 40 CFR 60.543(c) to (i) and (n)."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BaseModel, Field, StrictBool, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema

from ventwatch.inputs.labels import Shown, UnitChoice
from ventwatch.inputs.tables import Day, Mistake, Table, Text, Whole
from ventwatch.rules.as_entered import PERCENT, in_percent
from ventwatch.rules.standards import (
    LIMITS,
    LOW_VOC_OPERATIONS,
    LOW_VOC_UNDER,
    MONTH_DAYS,
    WATER_BASED_UP_TO,
    NamedOperation,
    NamedStandard,
    election_doubt,
    is_election,
    use_cap,
)
from ventwatch.rules.unit_factors import GRAMS_PER_POUND, LITRES_PER_GALLON
from ventwatch.rules.working import AS_STORED, Amount, Positive, Result, Share, Working, as_written, digits, filled_in

MOST_MATERIALS = 200
LIQUID_GRAMS_PER_LITRE = (400, 2500)
_DENSITY_DOUBT = "Few liquids have this density. Is the unit right?"
_VOLUME = (UnitChoice("L", "metric"), UnitChoice("US gal", "us", key="gallons"))
DENSITY = (
    UnitChoice("g/L", "metric", usual=(500, 2000), doubt=_DENSITY_DOUBT),
    UnitChoice("lb/gal", "us", key="pounds_per_gallon", usual=(4, 17), doubt=_DENSITY_DOUBT),
)


class Liquid(Table):
    litres: Annotated[Amount | None, Field(title="Volume"), Shown(units=_VOLUME)] = None
    grams_per_litre: Annotated[Positive | None, Field(title="Density"), Shown(units=DENSITY)] = None
    gallons: Annotated[Amount | None, Field(title="Volume", description="US; in place of litres")] = None
    pounds_per_gallon: Annotated[Positive | None, Field(title="Density", description="In place of grams per litre")] = (
        None
    )
    # A month that is made from rows of usage may give a mass. No form does.
    kilograms: SkipJsonSchema[Amount | None] = None
    pounds: SkipJsonSchema[Amount | None] = None

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        if self.is_weighed:
            stated = [key for key in Liquid.model_fields if getattr(self, key) is not None]
            if len(stated) > 1:
                raise Mistake("give either one mass, or a volume and a density", stated[-1])
            return self
        for metric, customary in (("litres", "gallons"), ("grams_per_litre", "pounds_per_gallon")):
            if (getattr(self, metric) is None) == (getattr(self, customary) is None):
                raise Mistake(f"give either this or {customary}", metric)
        return self

    @property
    def is_weighed(self) -> bool:
        return self.kilograms is not None or self.pounds is not None

    @property
    def volume(self) -> Fraction:
        return as_written(self.litres or 0) + as_written(self.gallons or 0) * LITRES_PER_GALLON

    @property
    def density(self) -> Fraction:
        return (
            as_written(self.grams_per_litre or 0)
            + as_written(self.pounds_per_gallon or 0) * GRAMS_PER_POUND / LITRES_PER_GALLON
        )

    @property
    def grams(self) -> Fraction:
        weighed = 1000 * as_written(self.kilograms or 0) + as_written(self.pounds or 0) * GRAMS_PER_POUND
        return weighed + self.volume * self.density

    @property
    def as_entered(self) -> str:
        """As in "500 US gal at 6.5 lb/gal"."""
        if self.is_weighed:
            return f"{digits(self.kilograms or 0)} kg" if self.pounds is None else f"{digits(self.pounds)} lb"
        volume = f"{digits(self.litres or 0)} L" if self.gallons is None else f"{digits(self.gallons)} US gal"
        if self.pounds_per_gallon is None:
            return f"{volume} at {digits(self.density)} g/L"
        return f"{volume} at {digits(self.pounds_per_gallon)} lb/gal"

    def __str__(self) -> str:
        return f"{digits(self.grams)} g" if self.is_weighed else f"{digits(self.volume)} L × {digits(self.density)} g/L"


class Material(Liquid):
    name: Annotated[Text | None, Field(title="Name")] = None
    voc_fraction: Annotated[
        Share,
        Field(title="VOC by weight", description="By weight, from 0 to 1, with any dilution"),
        Shown(units=PERCENT, hint="With any dilution"),
    ]
    share: Annotated[
        Share,
        Field(title="Share of the supply", description="This facility's part of a common supply"),
        Shown(units=PERCENT, hint="Only if other facilities use it too"),
    ] = 1
    taken_off: SkipJsonSchema[StrictBool] = False
    """It is waste that was shipped, which counts as negative use."""

    @property
    def voc_grams(self) -> Fraction:
        grams = self.grams * as_written(self.voc_fraction) * as_written(self.share)
        return -grams if self.taken_off else grams

    def __str__(self) -> str:
        return f"−{super().__str__()}" if self.taken_off else super().__str__()


class Usage(Table):
    """What was used and made in a month."""

    count: Annotated[
        Whole | None, Field(title="Units made", ge=0, le=10**12, description="Tires, beads or sidewall components")
    ] = None
    materials: Annotated[
        tuple[Material, ...],
        Field(title="Materials", max_length=MOST_MATERIALS, description="None, for a month with no use"),
        Shown(item="Material"),
    ]
    recovered: Annotated[Liquid | None, Field(title="Solvent recovered")] = None
    undertread_and_sidewall: Annotated[
        StrictBool,
        Field(title="Both undertread and sidewall cementing", description="Both were cemented here this month"),
    ] = False

    @property
    def voc_grams(self) -> Fraction:
        return max(sum((material.voc_grams for material in self.materials), Fraction()), Fraction())

    @property
    def used(self) -> list[Material]:
        return [material for material in self.materials if material.grams and material.share and not material.taken_off]

    def lacking_from(self, other: "Usage") -> list[Material]:
        """Its materials that the other does not have. One that is listed twice must be there twice."""
        return list((Counter(self.materials) - Counter(other.materials)).elements())

    @property
    def density_doubt(self) -> str | None:
        """Such as a specific gravity, or pounds per gallon, given as grams per litre."""
        lowest, highest = LIQUID_GRAMS_PER_LITRE
        for liquid in filter(None, [*self.used, self.recovered]):
            if liquid.volume and not lowest <= liquid.density <= highest:
                return filled_in("a density of {} g/L, which no cement, spray or solvent has", liquid.density)
        return None


class Month(Usage):
    operation: Annotated[NamedOperation, Field(title="Operation")]
    standard: Annotated[NamedStandard, Field(title="Standard")]
    days: Annotated[Whole | None, Field(title="Days in the month", description="28, 29, 30, 31 or 35")] = None
    overall_reduction: Annotated[
        Share | None,
        Field(title="Overall reduction, R", description="R from an incinerator's latest test"),
        Shown(units=PERCENT, hint=""),
    ] = None
    commenced: Annotated[
        Day | None,
        Field(
            title="Construction began",
            description="For 25 g/tire: when its construction, or latest modification, began",
        ),
    ] = None

    @property
    def misplaced_spray(self) -> Material | None:
        """One that is entered as water-based, and is not."""
        sprays = self.used if self.operation.startswith("water-spray") else []
        return next((spray for spray in sprays if spray.voc_fraction > WATER_BASED_UP_TO), None)

    @property
    def is_low_voc(self) -> bool:
        return self.operation in LOW_VOC_OPERATIONS and all(
            material.voc_fraction < LOW_VOC_UNDER for material in self.used
        )

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        check_standard(self.operation, self.standard)
        if self.misplaced_spray and info.context != AS_STORED:
            index = self.materials.index(self.misplaced_spray)
            raise Mistake(_not_water_based(self.misplaced_spray), "materials", index, "voc_fraction")
        if self.days not in MONTH_DAYS and (self.days is not None or self.standard == "use"):
            raise Mistake("a month has 28, 29, 30, 31 or 35 days (40 CFR 60.541)", "days")
        if self.recovered and self.overall_reduction is not None:
            raise Mistake(
                "R cannot come from both a test and recovered solvent; remove this or recovered", "overall_reduction"
            )
        if is_election(self.operation, self.standard):
            for key in ("recovered", "overall_reduction"):
                if getattr(self, key):
                    raise Mistake("the 25 g/tire limit of 60.542a is only for a facility with no control device", key)
        if self.standard == "per-unit" and self.voc_grams and not self.count and not self.is_low_voc:
            raise Mistake("VOC was used, so the number of tires, beads or components must be more than zero", "count")
        if self.undertread_and_sidewall and self.operation not in ("undertread", "sidewall"):
            raise Mistake("only for an undertread or sidewall operation", "undertread_and_sidewall")
        return self


def _not_water_based(spray: Material) -> str:
    percent = digits(100 * as_written(spray.voc_fraction))
    return f"a spray of {percent} % VOC is not water-based, being over 12 %; enter it as a solvent-based spray"


def check_standard(operation: str, standard: str) -> None:
    offered = LIMITS[operation].standards
    if standard not in offered:
        raise Mistake(f"the rule has no such standard for {operation}; use one of: {', '.join(offered)}", "standard")


class LiquidLine(BaseModel):
    """A material that was used, or the solvent that was recovered."""

    name: str
    entered: str = Field(description="Its volume and density, in the units in which they were given")
    metric: str = Field(description="The same, as the working has them")
    voc: str = Field(description="By weight")
    share: str
    voc_kg: float


class MonthResult(Result):
    status: Literal["complies", "exceeds", "not operated", "exempt", "no verdict"] = Field(
        description="`exempt` waives only the monthly test. `no verdict` is of a month not closed, or now refused"
    )
    voc_kg: float
    value: float | None = Field(description="kg for `use`, a fraction for `reduction`, grams for `per-unit`")
    limit: float
    unit: str
    complies: bool | None
    overall_reduction: float | None
    monthly_test_required: bool
    materials: list[LiquidLine] = []
    recovered: LiquidLine | None = None
    count: int | None = None

    @property
    def verdict(self) -> str:
        """The status, as people are shown it."""
        return "monthly test waived" if self.status == "exempt" else self.status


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
    notes = list(_notes(month))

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

    if any(material.pounds_per_gallon or material.pounds for material in month.used) and month.standard != "reduction":
        notes.append(_metric_note(found))
    exempt = operated and month.is_low_voc
    if exempt:
        notes.append(
            "Every material is under 1.0 % VOC, which waives only the monthly test (60.543(b)(4)). The limit still "
            "applies, and formulation data is due each year and within 30 days of a change."
        )
    rests_on_test = month.standard == "reduction" and month.overall_reduction is not None
    result = MonthResult(
        status=_status(operated, found.complies),
        voc_kg=float(voc_kg),
        value=None if found.value is None else float(found.value),
        limit=float(found.limit),
        unit=found.unit,
        complies=found.complies,
        overall_reduction=None if found.reduction is None else float(found.reduction),
        monthly_test_required=not (exempt or rests_on_test),
        materials=[_material_line(material, number) for number, material in enumerate(month.materials, 1)],
        recovered=_recovered_line(month.recovered) if month.recovered else None,
        count=month.count,
        notes=notes,
        working=working.steps,
    )
    for warning in _warnings(month):
        result.warn(warning)
    if month.misplaced_spray and result.complies:
        result.status = "no verdict"
        result.complies = None
    return result


def _material_line(material: Material, number: int) -> LiquidLine:
    return LiquidLine(
        name=f"{material.name or f'Material {number}'}{', taken off' if material.taken_off else ''}",
        entered=material.as_entered,
        metric=_in_metric(material),
        voc=in_percent(material.voc_fraction),
        share=in_percent(material.share),
        voc_kg=float(material.voc_grams / 1000),
    )


def _recovered_line(solvent: Liquid) -> LiquidLine:
    return LiquidLine(
        name="Solvent recovered",
        entered=solvent.as_entered,
        metric=_in_metric(solvent),
        voc="",
        share="",
        voc_kg=float(solvent.grams / 1000),
    )


def _in_metric(liquid: Liquid) -> str:
    if liquid.is_weighed:
        return filled_in("{} kg", liquid.grams / 1000)
    return filled_in("{} L at {} g/L", liquid.volume, liquid.density)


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
        recovered = month.recovered.grams
        reduction = recovered / month.voc_grams
        working.add(
            "VOC recovered", "Mr = Lr × Dr", str(month.recovered), recovered / 1000, "kg", "40 CFR 60.543(h)(2)"
        )
        inputs = f"{digits(recovered / 1000)} / {digits(month.voc_grams / 1000)}"
        working.add("Overall reduction", "R = Mr / Mo", inputs, reduction, "", "40 CFR 60.543(h)(3)")
        return reduction
    reduction = as_written(month.overall_reduction or 0) if tested is None else tested
    is_uncontrolled = tested is None and month.overall_reduction is None
    source = "R = 0, with no control credited" if is_uncontrolled else "R, from the test"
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


def _notes(month: Month) -> Iterator[str]:
    has_water_based = any(material.voc_fraction <= WATER_BASED_UP_TO for material in month.used)
    if month.operation == "solvent-spray" and has_water_based:
        yield "A spray of 12 % VOC or less, as sprayed, is water-based, and belongs under the limits for those."


def _metric_note(found: _Comparison) -> str:
    if found.unit == "kg":
        pounds = filled_in("{} lb", 1000 * found.limit / GRAMS_PER_POUND)
    else:
        pounds = filled_in("{} lb", found.limit / GRAMS_PER_POUND) + found.unit.removeprefix("g")
    return (
        f"Pounds were entered, and the rule's metric figure was applied: {digits(found.limit)} {found.unit}, "
        f"which is {pounds}. The figure that the rule prints in pounds is rounded, and can be slightly more."
    )


def _warnings(month: Month) -> Iterator[str]:
    if month.misplaced_spray:
        yield f"This month is under the wrong standard: {_not_water_based(month.misplaced_spray)}."
    if month.density_doubt:
        yield f"This month has {month.density_doubt}. Check its unit: water is 1,000 g/L, or 8.35 lb/gal."
    if month.count and not month.used:
        yield f"The count is {month.count:,}, but no material was used. Check that none is left out."
    if month.recovered and month.recovered.grams > month.voc_grams:
        amounts = f"{digits(month.recovered.grams / 1000)} kg against {digits(month.voc_grams / 1000)} kg"
        yield (
            f"More VOC was recovered than used, {amounts}. A carbon bed can carry solvent over from an earlier month; "
            "if it did not, check the figures and their units."
        )
    if is_election(month.operation, month.standard) and (doubt := election_doubt(month.commenced)):
        yield f"This may be the wrong limit: {doubt}."
