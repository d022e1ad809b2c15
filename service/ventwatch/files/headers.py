"""Column headers: their names, and the units attached to them."""

import re
import unicodedata
from collections.abc import Sequence

_SPELLINGS = {
    "degC": ("°c", "^c", "?c", "â°c", "oc", "degc", "degreesc", "degreec", "c", "celsius", "degreescelsius", "gradc"),
    "degF": (
        "°f",
        "^f",
        "?f",
        "â°f",
        "of",
        "degf",
        "degreesf",
        "degreef",
        "f",
        "fahrenheit",
        "degreesfahrenheit",
        "gradf",
    ),
    "inH2O": ("inh2o", "inwc", "inwg", "iwc", '"h2o', '"wc'),
    "Pa": ("pa",),
    "kPa": ("kpa",),
    "mbar": ("mbar", "hpa"),
    "ppmv": ("ppmv", "ppm"),
    "pctLEL": ("pctlel", "%lel", "lel%", "lel"),
    # Known so that they are refused by name, and not taken for part of a tag.
    "K": ("k", "°k", "degk", "kelvin"),
    "degR": ("°r", "degr", "rankine"),
    **{
        unit: (unit.lower(),)
        for unit in (
            "psi",
            "psig",
            "psia",
            "Torr",
            "atm",
            "bar",
            "mmH2O",
            "mmHg",
            "inHg",
            "ppb",
            "mg/m3",
            "mA",
            "mV",
            "%",
        )
    },
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
UNIT_HEADERS = ("unit", "units", "engunit", "engunits", "engineeringunit", "engineeringunits", "uom", "unitofmeasure")
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")


def plain(header: str) -> str:
    """A name without the differences that people do not mean: case, padding and the kind of dash."""
    return " ".join(re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", header)).casefold().split())


def unit_named(text: str) -> str | None:
    return _UNITS.get(re.sub(r"[\s._()\[\]]", "", plain(text)))


def split_unit(header: str) -> tuple[str, str | None]:
    """The name, and the unit attached to it. An unknown unit in brackets is given as it is written."""
    if match := _BRACKETED.fullmatch(header):
        return match[1], unit_named(match[2]) or match[2].strip() or None
    for gap in re.finditer(r"[\s,_/]+|(?=[°º℃℉])", header):
        suffix = header[gap.end() :]
        # A lone letter is more likely part of a tag, as in TE_101_C.
        if gap.start() and len(plain(suffix)) > 1 and (unit := unit_named(suffix)):
            return header[: gap.start()], unit
    return header, None


def known_unit(text: str) -> str | None:
    """Alone, or attached to a description."""
    attached = split_unit(text)[1]
    return unit_named(text) or (attached if attached in _SPELLINGS else None)


class HeaderIndex:
    """Finds a column among headers: as written if it can, and otherwise loosely."""

    def __init__(self, headers: Sequence[str]) -> None:
        self._headers = headers
        self._as_written: dict[str, list[int]] = {}
        self._plain: dict[str, list[int]] = {}
        self._without_unit: dict[str, list[int]] = {}
        for index, header in enumerate(headers):
            name, _ = split_unit(header)
            self._as_written.setdefault(header, []).append(index)
            self._plain.setdefault(plain(header), []).append(index)
            self._without_unit.setdefault(plain(name), []).append(index)

    def find(self, column: str) -> list[int]:
        """The indexes of the headers that match it most closely."""
        loosely = plain(column)
        return self._as_written.get(column) or self._plain.get(loosely) or self._without_unit.get(loosely, [])

    def unit(self, index: int, column: str) -> str | None:
        unit = split_unit(self._headers[index])[1]
        # Brackets that the plant file spells out are part of the name, unless they hold a unit.
        return None if plain(self._headers[index]) == plain(column) and unit not in _SPELLINGS else unit
