"""The codes by which recorders and historians say that a sample is good. Any other code is bad."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ventwatch.engine.exact import Flags
from ventwatch.files.headings.column_names import key_of
from ventwatch.files.values.cells import Cells

_ZEROS = r"(?:[.,]0*)?"
_OPC_GOOD = rf"(?:19[2-9]|2[01][0-9]|22[0-3]){_ZEROS}"  # Ignition's too
_GOOD = rf"good.*|gut|\W?ok\W?|valid|true|normal|reliable|{_OPC_GOOD}"
# A status of "alarm" is not a sensor fault. Those readings must count, or an excursion would be hidden.
_IN_ALARM = r"\W?(?:in |hi(?:gh)? ?|low? ?)?alarm.*|(?:hi(?:gh)? ?)+|(?:low? ?)+|warn(?:ing)?"
# Niagara writes a set of states in braces, such as {alarm,fault}, and may add the priority of a command.
_NIAGARA_SOUND = r"(?:ok|alarm|unacked ?alarm)"
_NIAGARA_FAULTY = r"(?:fault|down|stale|disabled|null|overridden)"
_NIAGARA_GOOD = rf"\{{{_NIAGARA_SOUND}(?:[, ]+{_NIAGARA_SOUND})*\}}(?: @ \w+)?"
_FORCED = rf"(?i)overrid|forced|substitut|^21[6-9]{_ZEROS}$|^\{{.*{_NIAGARA_FAULTY}"
_WINCC_VALID = rf"1{_ZEROS}"
_AVEVA_GOOD = rf"good|(?:0|133|192){_ZEROS}"  # 133 is the value with which a query starts
_ENDRESS_HAUSER_GOOD = "0|256|512"  # either bit only says why the row was stored
_GOOD_BY_END_OF_HEADER = {
    "validity": _WINCC_VALID,
    "iquality": "3",  # Ewon
    "confidence": rf"100{_ZEROS}",
    "statuscode": rf"{_GOOD}|0|0x0+",
    "questionable": "false|no|0",
    **dict.fromkeys(("good", "valid"), rf"{_GOOD}|yes|1"),
    **dict.fromkeys(("status", "statustag", "state", "flag", "flags"), f"{_GOOD}|{_IN_ALARM}"),
}

_OPC_WORD = re.compile(r"(?i:good|bad|uncertain)(?![a-z])")
_VERDICT = re.compile(
    r"(?i)\W?(?:ok|gut|reliable|valid|invalid|error|fault|fail|questionable|doubtful|stale)(?![a-z]{3})"
    rf"|\{{(?:{_NIAGARA_SOUND}|{_NIAGARA_FAULTY})"
)
_KNOWN_BAD = re.compile(rf"{_FORCED}|^\W?(?:bad|uncertain|invalid|error|fault|fail|questionable|doubtful|stale|false)")
_OPC_CODE = re.compile(rf"(?:[048]|1[26]|2[048]|32|6[4-9]|8[0-9]|-?[0-9]{{10}}){_ZEROS}|{_OPC_GOOD}")


class QualityColumn(NamedTuple):
    index_in_row: int
    good: str = _GOOD
    """A pattern that the whole cell must match for the sample to be good."""

    def flagged(self, cells: Cells) -> Flags:
        """The rows that the recorder itself marks as bad. An empty cell is no mark, except in WinCC."""
        is_bad = ~cells.matching(f"(?i)^(?:{self.good}|{_NIAGARA_GOOD})$") | cells.matching(_FORCED)
        return is_bad if self.good == _WINCC_VALID else is_bad & cells.filled()


def quality_at(headers: Sequence[str], index: int) -> QualityColumn:
    """The quality column at `index`, with its maker's good codes: 0 is good in one historian and bad in another."""
    keys = set(map(key_of, headers))
    key = key_of(headers[index])
    if key == "quality" and keys & {"qualitydetail", "opcquality", "vvalue", "wwresolution", "wwretrievalmode"}:
        return QualityColumn(index, _AVEVA_GOOD)
    if key.endswith("status") and is_endress_hauser(headers):
        return QualityColumn(index, _ENDRESS_HAUSER_GOOD)
    return QualityColumn(
        index, next((good for end, good in _GOOD_BY_END_OF_HEADER.items() if key.endswith(end)), _GOOD)
    )


def is_endress_hauser(headers: Sequence[str]) -> bool:
    keys = set(map(key_of, headers))
    return "generalstatus" in keys or {"status", "limit"} <= keys


def are_opc_words(cells: Iterable[str]) -> bool:
    """Whether most cells say Good, Bad or Uncertain. Those words describe a reading, and never a machine."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_OPC_WORD.match(cell)) for cell in filled) > len(filled)


def has_quality_word(cells: Iterable[str]) -> bool:
    return any(_OPC_WORD.match(cell) or _VERDICT.match(cell) for cell in cells)


def is_known_bad(code: str) -> bool:
    """Whether a code says in words that a sample is bad, or that it was forced."""
    return bool(_KNOWN_BAD.search(code))


def are_opc_codes(cells: Iterable[str]) -> bool:
    """Whether most cells are OPC quality codes. A "quality" column can be something else, such as a GPS fix type."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_OPC_CODE.fullmatch(cell)) for cell in filled) >= len(filled)
