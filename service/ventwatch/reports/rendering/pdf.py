"""A document as a PDF. Its text reaches Typst only as strings, so none of it is ever read as markup."""

from collections.abc import Iterable
from pathlib import Path

import typst

from ventwatch.reports.rendering.document import Document

_TEMPLATE = Path(__file__).with_name("document.typ")
_FIGURE = r"[-−]?\d[\d,.]*(e[-+]?\d+)?"
_RATE = r"\pL+/\pL+\b"
_READING_UNITS = ("°C", "°F", "inH₂O", "Pa", "kPa", "mbar", "ppmv", "% LEL", "%")
_OTHER_UNITS = ("h", "hours", "min", "minutes", "g", "kg", "lb", "tons", "gal", "L", "m²", "dscf", "dscfm")


def as_pdf(document: Document, units: Iterable[str] = ()) -> bytes:
    """`units` are the plant's own, which stay on one line with their figures as the usual ones do."""
    inputs = {"document": document.model_dump_json(), "quantity": _quantity_pattern(units)}
    # Typst's own fonts come first, so that pages are the same everywhere; the system's fill in other scripts.
    return typst.compile(_TEMPLATE, sys_inputs=inputs)


def _quantity_pattern(own_units: Iterable[str]) -> str:
    """A figure and its unit, as a regular expression for Typst."""
    units = {*_READING_UNITS, *_OTHER_UNITS, *own_units} - {""}
    # The first that matches is taken, so "% LEL" must come before "%".
    longest_first = sorted(units, key=lambda unit: (-len(unit), unit))
    choices = [_RATE, *map(_unit_pattern, longest_first)]
    return f"{_FIGURE} ({'|'.join(choices)})"


def _unit_pattern(unit: str) -> str:
    # By code point, since Typst does not escape as Python does.
    literal = "".join(rf"\x{{{ord(character):x}}}" for character in unit)
    return literal + r"\b" if unit[-1].isalpha() else literal
