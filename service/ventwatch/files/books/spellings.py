"""How people write the units and kinds of usage."""

import re

from ventwatch.emissions.materials import name_key
from ventwatch.emissions.usage import Kind
from ventwatch.files.headings.column_names import words_of

_UNITS = {
    "kg": ("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"),
    "lb": ("lb", "lbs", "pound", "pounds"),
    "L": ("l", "ltr", "ltrs", "litre", "litres", "liter", "liters"),
    "gal": ("gal", "gals", "gallon", "gallons", "us gal", "us gallons"),
}
_COUNT_UNITS = (
    *("ea", "each", "pc", "pcs", "piece", "pieces", "count", "unit", "units"),
    *("tire", "tires", "tyre", "tyres", "bead", "beads", "component", "components"),
)
OPENING = (
    *("opening", "opening stock", "opening inventory", "opening balance"),
    *("beginning", "beginning stock", "beginning inventory", "beginning balance", "starting inventory"),
)
CLOSING = (
    *("closing", "closing stock", "closing inventory", "closing balance"),
    *("ending", "ending stock", "ending inventory", "ending balance"),
)
_KINDS: dict[Kind, tuple[str, ...]] = {
    "used": ("", "used", "use", "usage", "consumed", "purchase", "purchased", "bought", "used or bought"),
    "waste": ("waste", "waste shipped"),
    "recovered": ("recovered", "recovery", "solvent recovered"),
    "rubber": ("rubber", "rubber processed"),
    "count": ("count",),
    "emitted": ("emitted",),
    "opening": OPENING,
    "closing": CLOSING,
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings}
_KIND_OF = {spelling: kind for kind, spellings in _KINDS.items() for spelling in spellings}
KINDS = tuple(_KINDS)


def unit_of(text: str) -> str | None:
    return _UNIT_OF.get(name_key(text).rstrip("."))


def is_count_unit(text: str) -> bool:
    return words_of(text) in _COUNT_UNITS


def kind_of(text: str) -> Kind | None:
    """An empty cell is `used`."""
    return _KIND_OF.get(words_of(text))


def written_key(written: str) -> str:
    """What a name is matched by. A workbook may give the part number 10442 as 10442.0."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", name_key(written))
