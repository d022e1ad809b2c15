"""Text that seems to state a unit, but is none that is known. It is never used, and always warned of."""

import re

from ventwatch.files.values.numbers import is_number_with_unit
from ventwatch.plant.unit_spellings import is_near_miss, known_rate, unit_named

_LONGEST_SYMBOL = 4
_BRACKETS = re.compile(r"([(\[{<])([^()\[\]{}<>]*)[)\]}>]")
# What else is often written where a unit would be: a statistic, a place, a sensor's type, or a tag.
_NOT_A_UNIT = re.compile(
    r"(?i)pv|sp|op|cv|avg|ave|average|mean|min|max|inst|last|raw|act|val|value|calc|temp|old|new|main|aux|in|out"
    r"|top|mid|low|high|hi|lo|bed|east|west|left|rear|rto|rco|tc|t/c|rtd|n/a|[abd]|type[ -]?[a-z]|(?:tc|t/c) [a-z]"
    r"|(?!x)[a-z#]*[-_ #]*[0-9][-_.0-9]*(?:(?<=[0-9]{2})[a-z])?|[\W_]*"
)
_SCALE_LETTER = re.compile(r"(?<![A-Za-z])[CFKR]\.?$")
_SIGN_OF_UNIT = re.compile(r"[/%*^]|[^\x00-\x7f]")
# A degree sign that was escaped, or turned into a zero or some other character.
_SPOILT_DEGREES = re.compile(r"(?:&#?\w+;|[%$\\][\w%]*[Bb]0|(?<![\w.-])0|[^\x00-\x7f])[CF](?![A-Za-z0-9])")
_LAST_WORD = re.compile(r"(?i:temp\w*[\s_,./-]+(?:in )?|[:=_] ?)([KR])$|[\s_,:](d[CF]|(?i:cels?|fah|grd))\.?$")
_UNIT_IN_SENTENCE = re.compile(r"(?i)\b(?:temp\w*|values?|readings?|data|measure\w*)\b.*\bin (\S+)$")


def is_like_unit(text: str) -> bool:
    """Whether text that stands where a unit would, as in brackets, could be one."""
    if _NOT_A_UNIT.fullmatch(text) or is_number_with_unit(text):
        return False
    is_symbol = " " not in text and (len(text) <= _LONGEST_SYMBOL or bool(_SIGN_OF_UNIT.search(text)))
    return is_symbol or bool(_SCALE_LETTER.search(text)) or is_near_miss(text)


def lookalike_in_header(header: str) -> str | None:
    for bracket, inside in _BRACKETS.findall(header):
        text: str = inside.strip()
        # Square brackets rarely hold anything else, except at the start of a path, as in [default]Line/Temp.
        is_squared = bracket == "[" and header.endswith(f"{inside}]") and text.isalpha()
        if is_like_unit(text) or _rate_among_words(text) or (is_squared and not _NOT_A_UNIT.fullmatch(text)):
            return text
    if rate := _rate_among_words(header):
        return rate
    if spoilt := _SPOILT_DEGREES.search(header):
        return spoilt[0]
    if last := _LAST_WORD.search(header):
        return last[1] or last[2]
    # Paths have colons too, as in Plant:RTO and history:Works/Temp.
    parts = [part.strip() for part in header.split(":")[1:] if "/" not in part and not part.isupper()]
    return next(filter(is_like_unit, parts), None)


def _rate_among_words(text: str) -> str | None:
    return next(filter(known_rate, re.split(r"[\s_,;:=]+", text)), None)


def lookalike_in_title(title: str) -> str | None:
    """The last word of a title such as "All values in Celcius"."""
    found = _UNIT_IN_SENTENCE.search(title.rstrip(".)]"))
    if found is None:
        return None
    word = found[1]
    is_like = unit_named(word) or is_near_miss(word) or (not word.isupper() and is_like_unit(word))
    return word if is_like else None
