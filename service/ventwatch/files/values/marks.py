"""The numbers that a file declares to be marks of a fault, and not readings."""

import re
from typing import NamedTuple

from ventwatch.files.headings.table_start import Heading, label_of

_YOKOGAWA_MARKS = (99999.0, -99999.0, 999999999.0, -999999999.0)  # each means burnout as well as out of range
_FAULT = r"missing|no ?_?data|fill|null|error|invalid|bad|over|under|burn ?out|open|gap|skip|\bnan\b"
# A title can also give an alarm level or a count of missing samples, so accept only numbers that look like fault marks,
# such as -9999 or 32767.
_HUGE = r"[0-9.]+e\+?(?:0?[6-9]|0?[1-9][0-9]+)"
_MARK = rf"[-+]?(?:[6-9]99+(?:\.[09]*)?|99\.9+|8888+|7777+|3276[78](?:\.0*)?|3276\.[78]|6553[45]|{_HUGE})"
_DECLARATION = re.compile(rf"(?i)((?:plus|minus|\+|-)? ?(?:{_FAULT}))[^0-9]{{0,30}}?(?<![-+0-9.])({_MARK})(?![0-9.])")
_YOKOGAWA_DECLARATION = re.compile(r"(?i)([a-z]+) ([-+]?[0-9]{4,}(?:\.[0-9]+)?(?:e\+?[0-9]+)?)")


class Marks(NamedTuple):
    faults: tuple[float, ...] = ()
    over_range: tuple[float, ...] = ()
    """Those of `faults` that mean only that the signal was above the instrument's range."""
    blank_is_fault: bool = False


def marks_of(heading: Heading) -> Marks:
    is_yokogawa = heading.maker == "Yokogawa"
    meanings: dict[float, set[str]] = {}
    for number, row in enumerate(heading.rows_above_readings):
        line = " ".join(filter(None, row))
        declaration = _YOKOGAWA_DECLARATION if label_of(row) == "extra data" else _DECLARATION
        for meaning, mark in declaration.findall(line) if number != heading.header_row else ():
            meanings.setdefault(float(mark), set()).add(meaning.lower().strip())
    over_range = [mark for mark, meant in meanings.items() if mark > 0 and meant <= {"plusover", "over", "+over"}]
    faults = dict.fromkeys([*meanings, *(_YOKOGAWA_MARKS if is_yokogawa else ())])
    return Marks(tuple(faults), tuple(over_range), blank_is_fault=is_yokogawa)
