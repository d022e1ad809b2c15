"""A facility's use in one month, beside that of the months before."""

from decimal import Decimal
from statistics import median
from typing import NamedTuple

from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import months_from, months_later
from ventwatch.emissions.wording import pounds

_MONTHS_COMPARED = 6
# A slipped digit or a wrong unit is at least this far out, and an ordinary busy month is not.
_FAR = Decimal("1.5")


class ComparedUse(NamedTuple):
    what: str
    kg: Decimal
    usual_kg: Decimal

    @property
    def is_high(self) -> bool:
        return self.kg > self.usual_kg * _FAR

    @property
    def is_low(self) -> bool:
        return self.kg < self.usual_kg / _FAR

    def __str__(self) -> str:
        return f"{pounds(self.kg)} of {self.what}, where the months before used about {pounds(self.usual_kg)}"


def compared_use(month: FacilityMonth, ledger: Ledger) -> ComparedUse | None:
    """None if there is nothing to compare."""
    what, kg = _measure_of_use(month)
    is_stated_elsewhere = not kg and any(row.kind == "emitted" for row in month.rows)
    if not month.has_voc or is_stated_elsewhere:
        return None
    earlier = months_from(months_later(month.month, -_MONTHS_COMPARED), months_later(month.month, -1))
    before = filter(None, (ledger.months.get((month.facility.id, one)) for one in earlier))
    amounts = [other_kg for other, other_kg in map(_measure_of_use, before) if other == what and other_kg]
    return ComparedUse(what, kg, median(amounts)) if amounts else None


def _measure_of_use(month: FacilityMonth) -> tuple[str, Decimal]:
    return ("rubber", month.totals.rubber_kg) if month.factors else ("VOC", month.totals.voc_used_kg)
