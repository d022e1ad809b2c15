"""The time at which a recording began, as its titles give it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ventwatch.errors import InputError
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
    r".*?[0-9]:[0-9]{2}[0-9:.,]*(?: ?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|[A-Z]{2,4}T|UTC|MSK|WIB|M?ES?Z)\b)?(?: ?[-+][0-9:]+)?"
)


def start_in_titles(file: str, titles: Sequence[list[str]]) -> Cells | None:
    """One cell with the date and the time of day, which may come from two rows. Raises InputError if there are two."""
    is_labview = bool(titles) and " ".join(titles[0]).lower().startswith("labview measurement")
    found = list(_starts(titles, _LABVIEW_START if is_labview else _START))
    if is_labview:
        found = found[-2:]  # the segment's date and time follow the file's
    clocks = list(dict.fromkeys(text for _, text in found if not has_date([text])))
    if len(clocks) == len(found) == 1:
        found = list(_starts(titles, _DATE_ALONE))  # "Start time" gives only the time of day
    dates = {text: number for number, text in found if has_date([text])}
    if len(dates) > 1 or len(clocks) > 1:
        raise InputError(f"{file}: its titles give more than one start; export it with the date and time of each row")
    if not dates:
        return None
    [(date, number)] = dates.items()
    text = date if ":" in date and not clocks else " ".join([date.removesuffix(" 00:00:00"), *clocks])
    return Cells(file, "start", pl.Series([text]), np.array([number + 1]))


def _starts(titles: Sequence[list[str]], label: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    for number, row in enumerate(titles):
        line = " ".join(" ".join(row).split())
        for part in re.split(r"(?i)(?<=[0-9m])[ ,;]+(?=start|end|stop)", line):
            found = label.search(part)
            if found is None:
                continue
            text = found["rest"].removeprefix("1899-12-31 ")  # a spreadsheet's time of day
            is_clock_first = is_time(text) and re.match("[0-9]+:", text)
            if not is_clock_first and (cut := _UP_TO_CLOCK.match(text)):
                text = cut[0]
            if is_time(text) or _SERIAL_WITH_TIME.fullmatch(text):
                zone = re.fullmatch(r"[A-Z]{3,5}[-+0-9:]*", found["note"] or "")
                yield number, f"{text} {zone[0]}" if zone and ":" in text else text
