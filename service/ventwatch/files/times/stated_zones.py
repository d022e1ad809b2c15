"""What a file says about the clock that its times are on."""

import re
from collections.abc import Sequence
from datetime import timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ventwatch.files.headings.column_names import words_of
from ventwatch.files.times.zone_letters import ZONE_HOURS, ZONE_LETTERS

_REGIONS = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
_OFFSET = re.compile(
    r"(?i)(?:utc|gmt|zulu|universal time|\(z\))(?![a-z])"
    r"\s*(?:([-+\u2212])\s*([0-9]{1,2}?):?([0-9]{2})?(?::?00)?(?![0-9:]))?"
)
_BARE_OFFSET = re.compile(r"(?:^|[\s(\[])([-+\u2212])([01][0-9])(?::?([0-5][05])(?![0-9])|(?=[)\]]|$))")
_ABBREVIATION = re.compile(rf"(?<![A-Z])({'|'.join(name for name in ZONE_HOURS if name != 'Z')})(?![A-Z])")
_LETTERS = "|".join(sorted(ZONE_LETTERS - {"Z"}))
_IN_CAPITALS = re.compile(rf"(?<![A-Za-z])({_LETTERS})(?![A-Za-z])")
_WINTER_AND_SUMMER = re.compile(rf"(?<![A-Z])(?!UTC|GMT ?/ ?UTC)({_LETTERS}) ?/ ?(?:{_LETTERS})(?![A-Z])")
_WINDOWS_LABEL = re.compile(r"\((?:UTC|GMT)[-+0-9:]*\) [A-Z](?!oordinated)")
_FOLLOWS_DAYLIGHT_TIME = re.compile(
    r"(?<![A-Z])(?:([ECMP])(?:P?T|ST ?/ ?[ECMP]DT|DT ?/ ?[ECMP]ST|ST[5-8][ECMP]DT)(?![A-Z])"
    r"|(?=EASTERN|CENTRAL(?! EUROP)|MOUNTAIN|PACIFIC)([ECMP])[A-Z]+(?![A-Z]| (?:STANDARD|DAYLIGHT)))"
)
_SPELT_OUT = re.compile(r"(?=EASTERN|CENTRAL|MOUNTAIN|PACIFIC)([ECMP])[A-Z]+ (?=STANDARD|DAYLIGHT)([SD])[A-Z]+")
_DAYLIGHT = r"(?:dst|daylight(?: savings?)?(?: time)?|summer ?time)"
_NO_DAYLIGHT_TIME = re.compile(
    rf"\b(?:(?:no|without|not adjusted for) {_DAYLIGHT}|{_DAYLIGHT} (?:off|no|false|disabled?|not|none|0)"
    r"|local standard|in standard time)\b"
)
_STANDARD_TIME = re.compile(r"\b(?:standard(?: time|$)|std time|lst)\b")
_DAYLIGHT_TIME = re.compile(rf"\b{_DAYLIGHT} (?:on|yes|true|enabled?|use|1)\b")
_ZONE_SETTING = re.compile(
    r"(?i)(?:time[ _]?zone|\btz|zeitzone|(?:utc|gmt)[ _]offset)\s*[:=\t][\s:=]*([^\t]+)"
    r"|\btime(?:(?:stamp)?s (?:are |shown |given )*(?:in )?| (?:base|reference)[\s:=]+)([a-z][^\t]+)"
)
_UNKNOWN_ZONE = re.compile(r"[(\[]([A-Z]{1,3}[SD]T)[)\]]")
# Windows calls a zone by its standard time, even one that changes its clocks.
WINDOWS_NAME = r"(?i:\b(?!(?:local|in|plant|site|date|time|timestamp|always|use) )[a-z]+ standard time)"


class StatedZone(NamedTuple):
    words: str
    zone: ZoneInfo | timezone | None = None
    """None means the site's zone."""
    has_daylight_time: bool | None = None
    """None if the file does not say, which leaves it to the zone."""
    is_known: bool = True
    letters: str | None = None
    """In place of `zone`, since what they mean depends on the site."""
    may_be_sites: bool = False
    """Whether the offset is a zone's in winter, as in "(UTC+01:00) Berlin"."""


def zone_of_file(header: str, titles: Sequence[list[str]]) -> StatedZone | None:
    """The zone that the file states, in the header of its times or else in the rows above the table."""
    lines = ["\t".join(filter(None, row)) for row in titles]
    settings = [setting for line in lines for setting in zone_settings(line)]
    settings = [setting for setting in settings if zone_in_setting(setting) or _STANDARD_TIME.search(words_of(setting))]
    stated = zone_named(header) or next(filter(None, map(zone_in_setting, settings)), None)

    said = [words_of(text) for text in (header, *lines)]
    if any(map(_DAYLIGHT_TIME.search, said)):
        return stated and stated._replace(words=f"{stated.words}, with daylight time", has_daylight_time=True)
    # "Central Standard Time" in a title is as often the name of a zone that does change its clocks.
    about_zone = [words_of(text) for text in (header, *settings) if not re.search(WINDOWS_NAME, text)]
    if any(map(_NO_DAYLIGHT_TIME.search, said)) or any(map(_STANDARD_TIME.search, about_zone)):
        return (stated or StatedZone("standard time"))._replace(has_daylight_time=False)
    return stated


def zone_settings(line: str) -> list[str]:
    """What follows words such as "Time zone:" in a title, whose cells are joined by tabs."""
    return [setting for pair in _ZONE_SETTING.findall(line) for setting in pair if setting]


def zone_named(text: str) -> StatedZone | None:
    for name in re.findall(r"[A-Z][A-Za-z]+/[A-Z][A-Za-z_]+(?:/[A-Za-z_]+)?(?:[-+][0-9]+)?", text):
        try:
            return StatedZone(name, ZoneInfo(name))
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue  # such as Date/Time
    capitals = _SPELT_OUT.sub(r"\1\2T", text.upper())
    if region := _FOLLOWS_DAYLIGHT_TIME.search(capitals):
        name = _REGIONS[region[1] or region[2]]
        return StatedZone(name, ZoneInfo(name))
    if both := _WINTER_AND_SUMMER.search(capitals):
        return StatedZone(both[0], has_daylight_time=True, letters=both[1])
    if offset := _OFFSET.search(text) or _BARE_OFFSET.search(text):
        sign, hours, minutes = offset.groups()
        east = int(hours or 0) * 60 + int(minutes or 0)
        return _fixed(east if sign == "+" else -east)._replace(may_be_sites=bool(_WINDOWS_LABEL.search(text)))
    # The rarer letters count only in capitals, because some are words, such as West.
    if abbreviation := _ABBREVIATION.search(capitals) or _IN_CAPITALS.search(text):
        return StatedZone(abbreviation[1], letters=abbreviation[1])
    if unknown := _UNKNOWN_ZONE.search(text):
        return None if unknown[1] in ("LST", "DST") else StatedZone(unknown[1], letters=unknown[1])
    return None


def zone_in_setting(setting: str) -> StatedZone | None:
    """A number is hours east of UTC, or minutes if it is too large for that."""
    if windows_name := re.search(r"(?i)(eastern|central|mountain|pacific) standard time", setting):
        return zone_named(windows_name[1])
    if re.fullmatch(r"[-+]?(?:0|[1-9][0-9]{0,2})(?:\.[0-9]+)?", setting):
        number = float(setting)
        return _fixed(round(number * 60 if abs(number) <= 14 else number))
    return zone_named(setting)


def _fixed(minutes_east: int) -> StatedZone:
    if abs(minutes_east) > 14 * 60:
        return StatedZone(f"{minutes_east} minutes from UTC", is_known=False)
    zone = timezone(timedelta(minutes=minutes_east))
    return StatedZone(str(zone), zone)
