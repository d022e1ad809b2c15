"""Column headers: their names, and the units at their ends."""

import re
from collections.abc import Sequence

from ventwatch.plant.unit_spellings import plain, unit_named

__all__ = [
    "UNIT_HEADERS",
    "HeaderIndex",
    "key_of",
    "known_unit",
    "plain",
    "split_unit",
    "unit_named",
    "without_unit",
    "words_of",
]

UNIT_HEADERS = (
    *("unit", "units", "engunit", "engunits", "engineeringunit", "engineeringunits", "uom", "unitofmeasure"),
    *("unitofmeasurement", "unitsofmeasure", "eu", "egu", "einheit", "unité", "unidad"),
)
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")


def words_of(header: str) -> str:
    """The header in lower case, with spaces in place of punctuation."""
    return re.sub(r"[\W_]+", " ", plain(header)).strip()


def key_of(header: str) -> str:
    """The header's letters and digits in lower case, without its unit."""
    return words_of(split_unit(header)[0]).replace(" ", "")


def split_unit(header: str) -> tuple[str, str | None]:
    """Split a header into its name and unit. Text in brackets that is not a known unit is returned as it is."""
    if match := _BRACKETED.fullmatch(header):
        return match[1], unit_named(match[2]) or match[2].strip() or None
    for gap in re.finditer(r"[\s,_/:=]+|(?=[°º℃℉])", header):
        suffix = header[gap.end() :]
        # A lone letter is more likely part of a tag, as in TE_101_C.
        if gap.start() and (len(plain(suffix)) > 1 or suffix == "%") and (unit := unit_named(suffix)):
            return header[: gap.start()].rstrip(" -:;,") or header, unit
    return header, None


def known_unit(text: str) -> str | None:
    """The known unit that the text names, either alone or at the end of a description."""
    return unit_named(text) or unit_named(split_unit(text)[1] or "")


def without_unit(header: str) -> str:
    """The header without its unit. Brackets that hold no known unit stay, as part of the name."""
    return split_unit(header)[0] if known_unit(header) else header


class HeaderIndex:
    """Finds a column among headers: as written if it can, and otherwise loosely."""

    def __init__(self, headers: Sequence[str]) -> None:
        self._headers = headers
        self._closest_first: list[dict[str, list[int]]] = [{}, {}, {}, {}, {}]
        for index, header in enumerate(headers):
            name, _ = split_unit(header)
            bare, _ = split_unit(name)
            forms = (header, plain(header), plain(without_unit(header)), plain(name), plain(bare))
            for by_form, form in zip(self._closest_first, forms, strict=True):
                by_form.setdefault(form, []).append(index)

    def find(self, column: str) -> list[int]:
        """The indexes of the headers that match it most closely."""
        as_written, *loose = self._closest_first
        loosely = plain(column)
        return as_written.get(column) or next((by_form[loosely] for by_form in loose if loosely in by_form), [])
