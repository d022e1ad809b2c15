"""The time at which a recording began, as its titles give it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ventwatch.errors import InputError
from ventwatch.files.times.time_columns import is_time, is_written_date
from ventwatch.files.values.cells import Cells

_START = re.compile(
    r"(?i)(?<![a-z])(?:start(?:ed|zeit)?|beg[ai]n|trigger)(?:[ _/&]*(?:date|time|at|on|and|of [a-z]+))*"
    r"\s*(?:[(\[](?P<note>[^)\]]*)[)\]])?[\s:=]*(?P<rest>.+)"
)
_LABVIEW_START = re.compile(r"(?i)^(?:date|time) (?P<note>)(?P<rest>\S+)")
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
    dates = {text: number for number, text in found if is_written_date(text)}
    clocks = list(dict.fromkeys(text for _, text in found if not is_written_date(text)))
    if len(dates) > 1 or len(clocks) > 1:
        raise InputError(f"{file}: its titles give more than one start; export it with the date and time of each row")
    if not dates:
        return None
    [(date, number)] = dates.items()
    text = date if ":" in date and not clocks else " ".join([date.removesuffix(" 00:00:00"), *clocks])
    return Cells(file, "start", pl.Series([text]), np.array([number + 1]))


def _starts(titles: Sequence[list[str]], label: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    for number, row in enumerate(titles):
        line = " ".join(filter(None, row))
        for part in re.split(r"(?i)(?<=[0-9m])[ ,;]+(?=start|end|stop)", line):
            found = label.search(part)
            if found is None:
                continue
            text = found["rest"].removeprefix("1899-12-31 ")  # a spreadsheet's time of day
            is_clock_first = is_time(text) and re.match("[0-9]+:", text)
            if not is_clock_first and (cut := _UP_TO_CLOCK.match(text)):
                text = cut[0]
            if is_time(text):
                zone = re.fullmatch(r"[A-Z]{3,5}[-+0-9:]*", found["note"] or "")
                yield number, f"{text} {zone[0]}" if zone and ":" in text else text
