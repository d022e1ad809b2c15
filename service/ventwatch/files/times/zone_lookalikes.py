"""Text in a heading that seems to state a time zone, but gives none that can be used. It is always warned of."""

import re
from collections.abc import Sequence

from ventwatch.files.headings.column_names import words_of
from ventwatch.files.times.stated_zones import WINDOWS_NAME, zone_settings
from ventwatch.files.times.zone_letters import ZONE_LETTERS

_LETTERS = "|".join(sorted(ZONE_LETTERS - {"Z"}))
_MEANS_THE_SITES = re.compile(
    r"(?:local|plant|site|station|system|default|standard)(?: standard)?(?: time)?(?: zone)?|lt|none|"
)
_NAMED_ZONE = (
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific|US)/[\w+/-]+"
    rf"|{WINDOWS_NAME}|(?i:\b[a-z]+ (?:daylight|summer) time\b)"
)
_IN_TITLE = re.compile(
    rf"{_NAMED_ZONE}|\b(?:UTC|GMT)\b[-+0-9:]*|(?i:\b(?:eastern|central|mountain|pacific) time\b|\btime ?zone\b.+)"
    rf"|(?:(?<=[(\[])|(?<=\bin )|(?<=:[0-9]{{2}} )|(?<=[AP]M )|^)(?:{_LETTERS})(?=[)\]\t]|$)"
)
_IN_HEADER = re.compile(rf"{_NAMED_ZONE}|(?<![A-Za-z])(?!START|LAST|FIRST|EVENT|PLANT|TEXT|DST|SORT)[A-Z]{{2,4}}T\b")
_ABOUT_DAYLIGHT = re.compile(r"(?i)\b(?:no|without|not adjusted for) (?:dst|daylight|summer)[a-z ]*|\bLST\b|\bdst \w+")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# What else a time column's header has in brackets: its form, its unit, or which end of the interval it gives.
_NOT_A_ZONE = re.compile(
    r"(?:(?:[ymdhsftjaz]+|[0-9]+(?:hr?)?|am|pm|iso[0-9]*|rfc[0-9]*|unix|epoch|excel|serial|date|time|stamp|text|local"
    r"|plant|site|standard|start|end|ending|beginning|of|to|since|interval|sec|secs|seconds|milliseconds|min|mins|minutes"
    r"|hr|hrs|hours?|days?|us|ns|elapsed|format)(?: |$))*"
)


def lookalike_of_zone(header: str, titles: Sequence[list[str]]) -> str | None:
    """For a table that states no zone which was understood. `header` is its time column's."""
    header = _ABOUT_DAYLIGHT.sub("", header)
    if named := _IN_HEADER.search(header):
        return named[0]
    in_brackets: list[str] = _BRACKETS.findall(header)
    lookalikes = [text for text in in_brackets if not _NOT_A_ZONE.fullmatch(words_of(text))]
    lookalikes += re.findall(r"(?<![\w:])[-+][0-9]{1,2}(?=[h)\]]|$)", header)
    for row in titles:
        lookalikes += _in_title("\t".join(filter(None, row)))
    return next(iter(lookalikes), None)


def _in_title(line: str) -> list[str]:
    settings = zone_settings(line)
    if settings:
        return [setting for setting in settings if not _MEANS_THE_SITES.fullmatch(words_of(setting))]
    return _IN_TITLE.findall(_ABOUT_DAYLIGHT.sub("", line))
