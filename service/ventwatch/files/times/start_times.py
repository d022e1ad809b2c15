"""The time at which a recording began, as its titles give it."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ventwatch.errors import InputError
from ventwatch.files.times.stated_zones import WINDOWS_NAME, zone_named
from ventwatch.files.times.time_columns import has_date, is_time
from ventwatch.files.values.cells import Cells

_START = re.compile(
    r"(?i)(?<![a-z])(?:start(?:ed|zeit)?|beg[ai]n|trigger)(?:[ _/&]*(?:date|time|at|on|and|of [a-z]+))*"
    r"\s*(?:[(\[](?P<note>[^)\]]*)[)\]])?[\s:=]*(?P<rest>.+)"
)
_LABVIEW_START = re.compile(r"(?i)^(?:date|time) (?P<note>)(?P<rest>\S+)")
_DATE_ALONE = re.compile(r"(?i)^date[\s:=]+(?P<note>)(?P<rest>.+)")
_SERIAL_WITH_TIME = re.compile(r"[2-7][0-9]{4}[.,][0-9]+")
# Anything after the time of day and its zone is another setting, such as the end.
_UP_TO_CLOCK = re.compile(
    r".*?[0-9]:[0-9]{2}[0-9:.,]*(?: ?[AaPp]\.?[Mm]\.?(?![a-z]))?"
    r"(?: ?(?:Z|[A-Z]{2,4}T|UTC|MSK|WIB|M?ES?Z)\b)?(?: ?[-+][0-9:]+)?"
)
_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_ONE_NAME = re.compile(r"(?i)\S+(?: standard| daylight)?(?: time)?")


class Start(NamedTuple):
    cells: Cells
    """One cell with the date and the time of day, which may come from two rows."""
    remarks: list[str]
    """Words beside them that may state their zone."""

    @property
    def zones(self) -> list[str]:
        """The remarks that name a zone and nothing else. A Windows name leaves daylight time in doubt."""
        names = [remark for remark in self.remarks if _ONE_NAME.fullmatch(remark)]
        return [name for name in names if zone_named(name) and not re.search(WINDOWS_NAME, name)]


class _Statement(NamedTuple):
    row: int
    text: str
    remarks: list[str]


def start_in_titles(file: str, titles: Sequence[list[str]]) -> Start | None:
    """Raises InputError if there are two."""
    is_labview = _is_labview(titles)
    found = list(_starts(titles, _LABVIEW_START if is_labview else _START))
    if is_labview:
        found = found[-2:]  # the segment's date and time follow the file's
    remarks = [remark for statement in found for remark in statement.remarks]
    clocks = list(dict.fromkeys(text for _, text, _ in found if not has_date([text])))
    if len(clocks) == len(found) == 1:
        found = list(_starts(titles, _DATE_ALONE))  # "Start time" gives only the time of day
    dates = {text: number for number, text, _ in found if has_date([text])}
    if len(dates) > 1 or len(clocks) > 1:
        raise InputError(f"{file}: its titles give more than one start; export it with the date and time of each row")
    if not dates:
        return None
    [(date, number)] = dates.items()
    text = date if ":" in date and not clocks else " ".join([date.removesuffix(" 00:00:00"), *clocks])
    return Start(Cells(file, "start", pl.Series([text]), np.array([number + 1])), remarks)


def starts_stated(rows: Sequence[list[str]], titles: Sequence[list[str]]) -> set[str]:
    """Every date and time of day that these rows give as a start, in a file that begins with `titles`."""
    labels = (_LABVIEW_START,) if _is_labview(titles) else (_START, _DATE_ALONE)
    return {" ".join([found.text, *found.remarks]) for label in labels for found in _starts(rows, label)}


def _is_labview(titles: Sequence[list[str]]) -> bool:
    return bool(titles) and " ".join(titles[0]).lower().startswith("labview measurement")


def _starts(titles: Sequence[list[str]], label: re.Pattern[str]) -> Iterator[_Statement]:
    for number, row in enumerate(titles):
        line = " ".join(" ".join(row).split())
        for part in re.split(r"(?i)(?<=[0-9m])[ ,;]+(?=start|end|stop)", line):
            found = label.search(part)
            if found is None:
                continue
            text = found["rest"].removeprefix("1899-12-31 ")  # a spreadsheet's time of day
            is_clock_first = is_time(text) and re.match("[0-9]+:", text)
            after = ""
            if not is_clock_first and (cut := _UP_TO_CLOCK.match(text)):
                after = text[cut.end() :].strip(" ,;")
                text = cut[0]
            if is_time(text) or _SERIAL_WITH_TIME.fullmatch(text):
                note = found["note"] or ""
                if ":" in text and re.fullmatch(r"[A-Z]{3,5}[-+0-9:]*", note):
                    text = f"{text} {note}"
                yield _Statement(number, text, list(filter(None, [note, _remark(after, row)])))


def _remark(after: str, row: list[str]) -> str:
    """What follows the time of day, unless it is plainly another setting, such as "Interval: 60 s"."""
    if bracketed := _BRACKETED.match(after):
        return bracketed[1].strip()
    is_in_one_cell = any(after in cell for cell in row)
    is_words = is_in_one_cell and not re.search("[0-9:=]", after)
    return after if is_words or zone_named(after) else ""
