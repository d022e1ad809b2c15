"""A row of usage: so much of a material, used at a facility on a day or in a month."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.months import last_day_of, month_text
from ventwatch.emissions.units import KG_PER_UNIT, LITRES_PER_UNIT, ZERO

Kind = Literal["used", "waste", "recovered", "rubber", "count", "emitted", "opening", "closing"]
KIND_NAMES: dict[str, str] = {
    "used": "Used or bought",
    "waste": "Waste shipped",
    "recovered": "Solvent recovered",
    "rubber": "Rubber processed",
    "count": "Tires, beads or components made",
    "emitted": "Emitted, as worked out elsewhere",
    "opening": "Opening stock",
    "closing": "Closing stock",
}
USE_KINDS = ("used", "opening", "closing")
"""Use is opening stock + purchases − closing stock."""
MATERIAL_KINDS = (*USE_KINDS, "waste", "recovered")
"""Those whose material has a data sheet."""
LARGEST_AMOUNT = 10**12


class UsageRow(NamedTuple):
    first_day: date
    last_day: date
    """The same day, or else the last of the calendar month."""
    facility: str
    kind: Kind
    material: str
    """Of `emitted`, it is `voc` or a CAS number. `rubber` and `count` have none, and an amount of 0 needs none."""
    amount: Decimal
    """It is never negative."""
    unit: str
    """`kg`, `lb`, `L` or `gal`. It is empty for `count`, and may be for an amount of 0."""
    note: str = ""
    line: int = 0
    """Its row in the file that it came from."""
    delivered: date | None = None
    """Of a purchase, which counts for its whole month: its own day."""
    own_sheet: DataSheet | None = None
    """Of a month that was entered whole, which gives its materials' VOC itself, and not their HAP."""

    @property
    def date_text(self) -> str:
        """As in "2026-03-02", or "2026-03" for a month."""
        return self.first_day.isoformat() if self.first_day == self.last_day else month_text(self.first_day)

    @property
    def sign(self) -> int:
        """How it counts toward what was used."""
        return -1 if self.kind in ("waste", "closing") else 1

    def mass_kg(self, sheet: DataSheet | None = None) -> Decimal:
        """An amount by volume needs a sheet with a density."""
        if not self.amount:
            return ZERO
        if self.unit in KG_PER_UNIT:
            return self.amount * KG_PER_UNIT[self.unit]
        assert sheet
        assert sheet.kg_per_litre
        return self.amount * LITRES_PER_UNIT[self.unit] * sheet.kg_per_litre


@lru_cache(maxsize=8192)  # years of rows have few different dates
def days_of(date_text: str) -> tuple[date, date]:
    """The first and last day of "2026-03-02", or of the month "2026-03". Raises ValueError."""
    if len(date_text) == len("2026-03"):
        first_day = date.fromisoformat(f"{date_text}-01")
        return first_day, last_day_of(first_day)
    day = date.fromisoformat(date_text)
    return day, day
