"""The number formats that change what a workbook's cell means: 0.9 shown as 90%, and 2026-03-01 shown as Mar-26."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Literal
from xml.etree import ElementTree

from ventwatch.errors import InputError

Display = Literal["percent", "month"]

_BUILT_IN: dict[int, Display] = {9: "percent", 10: "percent", 17: "month"}
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_DAY_BEYOND_ANY_DATE = 1e6
_FROM_1904 = re.compile(rb"""date1904\s*=\s*["'](?:1|true)""")
_STYLED_NUMBER = (
    rb"""<(?P<tag>(?:\w+:)?c)(?P<attributes>\s[^<>]*?(?<=\s)s=["'](?P<style>%s)["'][^<>]*)(?<!/)>\s*"""
    rb"(?:<(?:\w+:)?f\b[^<>]*>(?:[^<>]*</(?:\w+:)?f>)?\s*)?"
    rb"<(?P<value_tag>(?:\w+:)?v)>(?P<number>-?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?)<"
)
_FORMULA_WITHOUT_VALUE = re.compile(rb"""(<c r="\w+"(?: s="[0-9]+")?)><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")


def display_of(format_id: int, codes: Mapping[int, str]) -> Display | None:
    """`codes` are the workbook's own formats, such as "0.0%" or "mmm yyyy"."""
    if not codes.get(format_id):
        return _BUILT_IN.get(format_id)
    code = _LITERAL_TEXT.sub("", codes[format_id]).lower()
    if "%" in code:
        return "percent"
    if "m" in code and set(code).isdisjoint("dhs"):
        return "month"
    return None


def shown(number: float, display: Display, *, from_1904: bool) -> str:
    """As in "90%" or "2026-03"."""
    if display == "percent":
        return f"{100 * number:.12g}%"  # more digits would show the error of multiplying
    if not 0 <= number < _DAY_BEYOND_ANY_DATE:
        return f"{number:.15g}"
    day_zero = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    return f"{day_zero + timedelta(days=int(number)):%Y-%m}"


class CellFormats:
    """Those of an xlsx workbook. Its reader gives only values, so the cells are turned into text before it reads."""

    def __init__(self, name: str, styles_xml: bytes, workbook_xml: bytes) -> None:
        self._from_1904 = bool(_FROM_1904.search(workbook_xml))
        try:
            self._displays = _displays(styles_xml) if styles_xml else {}
        except (ElementTree.ParseError, ValueError, LookupError):
            raise InputError(f"{name}: its cell formats are damaged; save it again as xlsx or CSV") from None

    def as_shown(self, sheet_xml: bytes) -> bytes:
        if b"</f>" in sheet_xml:
            # A program may save a formula without working it out. It must not pass for an empty cell.
            sheet_xml = _FORMULA_WITHOUT_VALUE.sub(rb'\1 t="str"><v>#UNCALCULATED</v></c>', sheet_xml)
        if not self._displays:
            return sheet_xml
        return re.sub(_STYLED_NUMBER % b"|".join(self._displays), self._as_text, sheet_xml)

    def _as_text(self, cell: re.Match[bytes]) -> bytes:
        stated_type = _TYPE.search(cell["attributes"])
        if stated_type and stated_type[1] != b"n":
            return cell[0]  # its number is the index of a text
        text = shown(float(cell["number"]), self._displays[cell["style"]], from_1904=self._from_1904)
        attributes = _TYPE.sub(b"", cell["attributes"])
        return b'<%s%s t="str"><%s>%s<' % (cell["tag"], attributes, cell["value_tag"], text.encode())


def _displays(styles_xml: bytes) -> dict[bytes, Display]:
    """By the index of a style, as a cell writes it."""
    styles = ElementTree.fromstring(styles_xml)
    own_formats = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(own.attrib["numFmtId"]): own.attrib["formatCode"] for own in own_formats}
    displays = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if display := display_of(int(style.get("numFmtId", 0)), codes):
            displays[b"%d" % index] = display
    return displays
