"""What a header or a cell says about a unit, and how surely."""

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from ventwatch.errors import InputError
from ventwatch.files.headings.column_names import split_unit
from ventwatch.files.headings.unit_lookalikes import lookalike_in_header
from ventwatch.plant.unit_spellings import is_near_miss, plain, unit_named

_NO_UNIT = ("", "-", "--", "---", "none", "n/a", "na", "null", "()", "[]")
_MEASUREMENT = r"(?<![A-Za-z0-9-])[-+]?[0-9][0-9.,]* ?(?:[°º℃℉%]|deg|[CFK]\b)"
_SCALED = (
    r"(?i)^(?:0[.,]0*1|1/10+|x ?10+) ?(?:°|deg|ppm)"
    r"|(?:(?:[°º]|deg|\bo) ?[CF]|celsius|fahrenheit|ppmv?)[)\]]? ?[x×*/] ?(?:10+|0[.,]0*1)$"
)
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_WORD_BREAKS = re.compile(
    r"[\s,;:._/=|()\[\]{}<>#-]+|(?<![Ââ])(?=[°º℃℉])|(?<=[a-zT0-9])(?=[Dd]eg[CFcf]\b)|(?=DEG[CF]\b)"
)
# Units that are not also everyday words or parts of tag names.
_UNMISTAKABLE = re.compile(
    r"(?i:[°º℃℉\ufffd^度]|deg|grad|celsius|centig|fahr|kelvin|rankine|ppm|kpa|mbar|h2o|inwc|%.*lel)|^[o*'?][CF]$"
)
_LETTER_AFTER_TEMPERATURE = re.compile(r"(?i:temp(?:erature?)?)[\s_,./-]*(?i:in )?([CFcf])(?![A-Za-z0-9])")
_LETTER_AS_UNIT = re.compile(r"(?:[:=] ?|\b(?i:in) |(?<=[Tp0-9])o)([CF])[)\]]?$")
_LETTER_AT_END = re.compile(r"[\s_,;.:|/-]([CF])(?:[\s_:.](?i:avg|min|max|pv|value))?$")
_LETTER_IN_TITLE = re.compile(r"\b(?i:temp\w*|scale|values|readings|data)\W+(?i:(?:are )?in )?([CF])\W*$")
_AFTER_NUMBER = re.compile(r"(?<=[0-9])(?=\s*[(\[]?((?i:deg\w*\.? |° |in )?[^\s0-9.,;()\[\]-][^\s,;()\[\]]*))")
_RANGE = re.compile(r"(?i)\b(?:range|span|scale)\b|[0-9] ?(?:to|\.\.+|…|~) ?[-+]?[0-9]")
_OF_SURROUNDINGS = re.compile(r"(?i)\b(?:ambient|room|outside|junction|cjc)\b|^temp\w*\W*[0-9.,]+[^0-9]*$")


class Sureness(IntEnum):
    LOOKALIKE = -1
    """As in "Bed (grd)": it stands where a unit would, but may be anything. It only gives a warning."""
    SUFFIX = 0
    """As in TE_101_C, which is more likely the third of three sensors."""
    TITLE = 1
    """Stated above the table, where it may be about another column."""
    HINT = 2
    """As in Temp_C."""
    LIKELY = 3
    """As in "Bed (C)". It is used, unless the plant file says otherwise."""
    CLEAR = 4


class StatedUnit(NamedTuple):
    text: str
    unit: str | None
    """None if the text is meant as a unit, but is not one that is known."""
    sureness: Sureness = Sureness.CLEAR


def unit_in_header(header: str) -> StatedUnit | None:
    """The unit that a header states, anywhere in its text."""
    bracketed = [inside.strip() for inside in _BRACKETS.findall(header)]
    in_brackets = [part.strip() for inside in bracketed for part in (inside, *re.split("[,;]", inside))]
    if scaled := next((text for text in (*bracketed, header) if re.search(_SCALED, text)), None):
        return StatedUnit(scaled, None)
    known = [_known(text) for text in bracketed if unit_named(text)]
    words = [word for word in _WORD_BREAKS.split(header) if word]
    known += [_known(text) for text in _phrases(words) if unit_named(text) and _is_unmistakable(text)]
    name, at_end = split_unit(header)
    if not known and at_end and unit_named(at_end):
        known.append(_known(header[len(name) :].strip(" ,_/-:;=")))
    if known:
        surest = max(stated.sureness for stated in known)
        known = [stated for stated in known if stated.sureness == surest]
        return known[0] if len({stated.unit for stated in known}) == 1 else StatedUnit(header, None)

    near_misses = [text for text in in_brackets if is_near_miss(text)]
    near_misses += [text for text in bracketed if re.fullmatch(r"[-0-9. ]+(?:to|-|\.\.)[-0-9. ]+[CFK]", text)]
    near_misses += [word for word in words[1:] if is_near_miss(word) and re.search(r"(?i)[°º]|^deg|heit|ius$", word)]
    if near_misses:
        return StatedUnit(near_misses[0], None)
    letters = {
        _LETTER_AFTER_TEMPERATURE: Sureness.HINT,
        _LETTER_AS_UNIT: Sureness.HINT,
        _LETTER_AT_END: Sureness.SUFFIX,
    }
    for form, sureness in letters.items():
        if letter := form.search(header):
            return StatedUnit(letter[1], unit_named(letter[1]), sureness)
    return lookalike(lookalike_in_header(header))


def lookalike(text: str | None) -> StatedUnit | None:
    return StatedUnit(text, None, Sureness.LOOKALIKE) if text else None


def unit_in_cell(cell: str, is_meant_as_unit: bool) -> StatedUnit | None:
    """The unit in a cell. In a row or column of units, any text counts. Elsewhere it must look like a unit."""
    if plain(cell) in _NO_UNIT:
        return None
    if not is_meant_as_unit and re.search(_MEASUREMENT, cell):
        return None
    if unit := unit_named(cell):
        return StatedUnit(cell, unit) if is_meant_as_unit else _known(cell)
    stated = unit_in_header(cell)
    if stated and stated.sureness > Sureness.HINT:
        return stated
    return StatedUnit(cell, None) if is_meant_as_unit or is_near_miss(cell) else None


def temperature_unit_in_title(text: str) -> StatedUnit | None:
    """The unit in a title such as "All temperatures in °C". It may not apply to every column."""
    if letter := _LETTER_IN_TITLE.search(text):
        return StatedUnit(letter[1], unit_named(letter[1]), Sureness.TITLE)
    stated = unit_in_cell(text, is_meant_as_unit=False)
    is_temperature = stated and stated.unit in ("degC", "degF") and stated.sureness is Sureness.CLEAR
    return stated._replace(sureness=Sureness.TITLE) if stated and is_temperature else None


def unit_of_amounts(titles: Iterable[str]) -> StatedUnit | None:
    """What titles such as "Range: 0 to 1200 °C" suggest. It is never used, since the range may be another tag's."""
    texts: dict[str, str] = {}
    for title in titles:
        is_range = bool(_RANGE.search(title))
        if _OF_SURROUNDINGS.search(title) and not is_range:
            continue
        for text in _AFTER_NUMBER.findall(title):
            unit = unit_named(text)
            # Outside a range, a letter may be part of a name, as in "Line 2 C".
            is_temperature = unit in ("degC", "degF") and _is_unmistakable(text)
            if unit and (is_temperature or is_range):
                texts[unit] = text
    if list(texts) in (["degC"], ["degF"]):
        [(unit, text)] = texts.items()
        return StatedUnit(text, unit, Sureness.TITLE)
    return lookalike(", ".join(texts.values()))


def surest_unit(file: str, tag: str, statements: Iterable[StatedUnit | None]) -> StatedUnit | None:
    """Raises InputError if the file gives the tag two units."""
    stated = [statement for statement in statements if statement]
    clear = sorted({one.unit for one in stated if one.unit and one.sureness is Sureness.CLEAR})
    if len(clear) > 1:
        raise InputError(f"{file}: '{tag}' is in more than one unit: {', '.join(clear)}")
    return max(stated, key=lambda one: (one.sureness, one.unit is None), default=None)


def _is_unmistakable(text: str) -> bool:
    # As written too, because oF is a unit and "of" is not.
    return bool(_UNMISTAKABLE.search(text) or _UNMISTAKABLE.search(plain(text)))


def _known(text: str) -> StatedUnit:
    is_lone_letter = len(text) == 1 and text.isascii() and text.isalpha()
    return StatedUnit(text, unit_named(text), Sureness.LIKELY if is_lone_letter else Sureness.CLEAR)


def _phrases(words: list[str]) -> Iterator[str]:
    """Each word, and each with the one or two after it, as in "deg F" and "inches of water"."""
    for start in range(len(words)):
        for end in range(start + 1, min(start + 3, len(words)) + 1):
            yield " ".join(words[start:end])
