"""A material's data sheet: its density, its VOC and each of its HAP."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from ventwatch.emissions.units import KG_PER_POUND, LITRES_PER_GALLON, LITRES_PER_UNIT, ZERO, as_decimal
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Mistake, Paragraph, Table, Text
from ventwatch.rules.month import DENSITY, LIQUID_GRAMS_PER_LITRE
from ventwatch.rules.pollutants import HAP, VOC, Cas
from ventwatch.rules.working import Positive, digits

Basis = Literal["method_24", "method_311", "formulation", "data_sheet"]
BASIS_NAMES = {
    "method_24": "Method 24",
    "method_311": "Method 311",
    "formulation": "Formulation",
    "data_sheet": "Data sheet",
}
MOST_HAPS = 200
_NamedBasis = Annotated[Basis | None, Shown(choices=BASIS_NAMES)]
_NUMBER = r"([0-9]{1,12}(?:\.[0-9]{0,20})?(?:e-[0-9]{1,2})?|\.[0-9]{1,20})"
_RANGE = re.compile(f"(?:>=?)?{_NUMBER}-(?:<=?)?{_NUMBER}")
_UP_TO = re.compile(f"<=?{_NUMBER}")
_FROM = re.compile(f">=?{_NUMBER}")
_SPELLINGS = {"\u2013": "-", "\u2014": "-", "\u2212": "-", "to": "-", "≤": "<=", "≥": ">=", "%": ""}


class Content(NamedTuple):
    """A share by mass. A data sheet may give only a range."""

    bottom: Decimal
    top: Decimal


def content_of(percent: str) -> Content:
    """Of a figure such as "6", "1-5" or "<0.1". Raises Mistake."""
    text = "".join(percent.lower().split())
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    if re.fullmatch(_NUMBER, text):
        ends = text, text
    elif found := _RANGE.fullmatch(text):
        ends = found[1], found[2]
    elif found := _UP_TO.fullmatch(text):
        ends = "0", found[1]
    elif found := _FROM.fullmatch(text):
        ends = found[1], "100"
    else:
        raise Mistake("must be a percentage by mass, such as 6, 1-5 or <0.1")
    content = Content(*(Decimal(end) / 100 for end in ends))
    if max(content) > 1:
        raise Mistake("must be at most 100 %")
    if content.bottom > content.top:
        raise Mistake("must have its lower end first, as in 1-5")
    return content


def with_percent_sign(stated: str) -> str:
    return f"{stated.rstrip(' %')} %"


def _stated_percent(stated: object) -> object:
    if isinstance(stated, int | float) and not isinstance(stated, bool):
        stated = f"{as_decimal(stated):f}".removesuffix(".0")
    if isinstance(stated, str):
        content_of(stated)
    return stated


StatedPercent = Annotated[Text, BeforeValidator(_stated_percent), Shown(unit="%")]


class Hap(Table):
    name: Annotated[Text | None, Field(title="Name")] = None
    cas: Annotated[Cas, Field(title="CAS number", description="As in 108-88-3")]
    percent: Annotated[StatedPercent, Field(title="Content by mass", description="As in 6, 1-5 or <0.1")]
    basis: Annotated[_NamedBasis, Field(title="Basis")] = None


class DataSheet(Table):
    """One revision of a material's figures."""

    material: Annotated[Text, Field(title="Material")]
    applies_from: Annotated[
        Day | None, Field(title="Day from which it applies", description="For a new data sheet. Always, if left empty")
    ] = None
    grams_per_litre: Annotated[
        Positive | None, Field(title="Density", description="Needed for use by volume"), Shown(units=DENSITY)
    ] = None
    pounds_per_gallon: Annotated[Positive | None, Field(title="Density", description="In place of grams per litre")] = (
        None
    )
    density_basis: Annotated[_NamedBasis, Field(title="Basis of the density")] = None
    voc_percent: Annotated[StatedPercent, Field(title="VOC by mass", description="As in 90 or 85-95")]
    voc_basis: Annotated[_NamedBasis, Field(title="Basis of the VOC")] = None
    haps: Annotated[tuple[Hap, ...], Field(title="HAP", max_length=MOST_HAPS), Shown(item="HAP")] = ()
    notes: Annotated[Paragraph | None, Field(title="Notes")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.grams_per_litre is not None and self.pounds_per_gallon is not None:
            raise Mistake("give either this or pounds_per_gallon", "grams_per_litre")
        numbers = [hap.cas for hap in self.haps]
        for index, number in enumerate(numbers):
            if number in numbers[:index]:
                raise Mistake(f"{number} is given twice; keep one", "haps", index, "cas")
        return self

    @property
    def revision(self) -> tuple[str, date]:
        """No two sheets in force share this."""
        return name_key(self.material), self.applies_from or date.min

    @property
    def title(self) -> str:
        return f"{self.material} (from {self.applies_from})" if self.applies_from else self.material

    @cached_property
    def contents(self) -> dict[str, Content]:
        """Of VOC, and of each HAP by its CAS number."""
        return {VOC: content_of(self.voc_percent)} | {hap.cas: content_of(hap.percent) for hap in self.haps}

    @cached_property
    def kg_per_litre(self) -> Decimal | None:
        if self.pounds_per_gallon is not None:
            return as_decimal(self.pounds_per_gallon) * KG_PER_POUND / LITRES_PER_GALLON
        return None if self.grams_per_litre is None else as_decimal(self.grams_per_litre) / 1000

    def share_of(self, pollutant: str) -> Decimal:
        """The top of its range. The pollutant may be all HAP together."""
        counted = [hap.cas for hap in self.haps] if pollutant == HAP else [pollutant]
        return sum((self.contents[key].top for key in counted if key in self.contents), ZERO)

    def can_weigh(self, unit: str) -> bool:
        return unit not in LITRES_PER_UNIT or self.kg_per_litre is not None

    @property
    def density_as_entered(self) -> str | None:
        if self.pounds_per_gallon is not None:
            return f"{digits(self.pounds_per_gallon)} lb/gal"
        return None if self.grams_per_litre is None else f"{digits(self.grams_per_litre)} g/L"

    def doubts(self) -> Iterator[str]:
        """What it is allowed to say, and may well not mean."""
        lowest, highest = LIQUID_GRAMS_PER_LITRE
        if self.kg_per_litre is not None and not lowest <= 1000 * self.kg_per_litre <= highest:
            yield (
                f"{self.title} has a density of {self.density_as_entered}, which no cement, spray or solvent has. "
                "Check its unit: water is 1,000 g/L, or 8.35 lb/gal."
            )
        least_hap = sum(self.contents[hap.cas].bottom for hap in self.haps)
        if least_hap > self.contents[VOC].top:
            yield f"{self.title} has more HAP than VOC. Check that its VOC is in percent: 0.9 is under 1 %."


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Names that differ only in capitals or spacing are the same."""
    return " ".join(name.casefold().split())
