"""The standards of 40 CFR 60.542 and 60.542a."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Annotated, Literal

from ventwatch.inputs.labels import Shown, as_labels

Operation = Literal[
    "undertread",
    "sidewall",
    "tread-end",
    "bead",
    "water-spray-inside",
    "water-spray-outside",
    "solvent-spray",
    "michelin-a",
    "michelin-b",
    "michelin-c",
]
Standard = Literal["reduction", "use", "per-unit"]
MONTH_DAYS = (28, 29, 30, 31, 35)
DESIGN_ROUTE_OPERATIONS = ("undertread", "sidewall", "solvent-spray", "michelin-b")
LOW_VOC_OPERATIONS = ("tread-end", "water-spray-inside", "water-spray-outside")
LOW_VOC_UNDER = 0.01
WATER_BASED_UP_TO = 0.12
_ELECTION_AFTER = date(1983, 1, 20)
_ELECTION_BEFORE = date(1987, 9, 15)


@dataclass(frozen=True)
class Limits:
    citation: str
    reduction: Fraction | None = None
    use_kg: tuple[int, ...] = ()
    """For each of MONTH_DAYS."""
    grams_per_unit: Fraction | None = None
    unit: str = "tire"

    @property
    def standards(self) -> list[Standard]:
        offered: dict[Standard, object] = {
            "reduction": self.reduction,
            "use": self.use_kg,
            "per-unit": self.grams_per_unit,
        }
        return [standard for standard, limit in offered.items() if limit]


_75 = Fraction(75, 100)
_65 = Fraction(65, 100)
_SIDEWALL_KG = (3220, 3340, 3450, 3570, 4030)
_MICHELIN_A_KG = (1570, 1630, 1690, 1740, 1970)

LIMITS: dict[str, Limits] = {
    "undertread": Limits("40 CFR 60.542(a)(1)", _75, (3870, 4010, 4150, 4280, 4840), Fraction(25)),
    "sidewall": Limits("40 CFR 60.542(a)(2)", _75, _SIDEWALL_KG, Fraction(25)),
    "tread-end": Limits("40 CFR 60.542(a)(3)", grams_per_unit=Fraction(10)),
    "bead": Limits("40 CFR 60.542(a)(4)", grams_per_unit=Fraction(5), unit="bead"),
    "water-spray-inside": Limits("40 CFR 60.542(a)(5)(i)", grams_per_unit=Fraction("1.2")),
    "water-spray-outside": Limits("40 CFR 60.542(a)(5)(ii)", grams_per_unit=Fraction("9.3")),
    "solvent-spray": Limits("40 CFR 60.542(a)(6)", _75, _SIDEWALL_KG),
    "michelin-a": Limits("40 CFR 60.542(a)(8)", _65, _MICHELIN_A_KG),
    "michelin-b": Limits("40 CFR 60.542(a)(9)", _75, (1310, 1360, 1400, 1450, 1640)),
    "michelin-c": Limits("40 CFR 60.542(a)(10)", _65, _MICHELIN_A_KG),
}


OPERATION_NAMES: dict[str, str] = {
    "undertread": "undertread cementing",
    "sidewall": "sidewall cementing",
    "tread-end": "tread end cementing",
    "bead": "bead cementing",
    "water-spray-inside": "water-based inside green tire spraying",
    "water-spray-outside": "water-based outside green tire spraying",
    "solvent-spray": "solvent-based green tire spraying",
    "michelin-a": "Michelin-A",
    "michelin-b": "Michelin-B",
    "michelin-c": "Michelin-C-automatic",
}
"""As they read within a sentence."""
STANDARD_NAMES = {"reduction": "Percent reduction", "use": "Monthly VOC use", "per-unit": "Grams per tire or bead"}

NamedOperation = Annotated[Operation, Shown(choices=as_labels(OPERATION_NAMES))]
NamedStandard = Annotated[Standard, Shown(choices=STANDARD_NAMES)]


def standard_name(operation: str, standard: str) -> str:
    """As it reads after "the"."""
    if standard == "per-unit":
        return f"limit on grams per {LIMITS[operation].unit}"
    return "percent reduction standard" if standard == "reduction" else "monthly VOC use limit"


def operation_and_standard(operation: str, standard: str) -> str:
    """As in "bead cementing, under the limit on grams per bead"."""
    return f"{OPERATION_NAMES[operation]}, under the {standard_name(operation, standard)}"


def is_election(operation: str, standard: str) -> bool:
    """Whether this is the alternate limit of 60.542a, which allows no control device."""
    return standard == "per-unit" and LIMITS[operation].reduction is not None


def election_doubt(commenced: date | None) -> str | None:
    """Why a facility may have no right to the limit of 60.542a, under 60.540(b)."""
    if commenced and _ELECTION_AFTER < commenced < _ELECTION_BEFORE:
        return None
    found = f"this one's date is {commenced}" if commenced else "the day on which this one commenced is not given"
    return (
        f"the 25 g/tire limit of 60.542a is only for a facility begun after {_ELECTION_AFTER} and before "
        f"{_ELECTION_BEFORE}, and not modified or reconstructed since; {found}"
    )


def use_cap(operation: str, days: int, both_cementings: bool = False) -> int:
    """A month with both undertread and sidewall cementing takes the undertread cap: 60.543(c)."""
    return LIMITS["undertread" if both_cementings else operation].use_kg[MONTH_DAYS.index(days)]
