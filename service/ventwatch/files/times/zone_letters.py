"""The offset from UTC that a zone's letters stand for. Zones share letters, so the site's own meaning comes first."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7}
ZONE_HOURS |= {"PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10, "ADT": -3, "AST": -4}
ZONE_HOURS |= {"BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9}
"""The commonest letters. They are no words, so they are known wherever they stand, and in lower case too."""

# zoneinfo calls many zones only by a number, such as +07, but recorders write their letters.
# Letters that are listed twice have two meanings, or belong to a zone whose offset has changed.
_LETTERS_BY_HOURS = {
    -11: "SST",
    -10: "TAHT",
    -9: "HDT",
    -6: "GALT",
    -5: "ACT COT ECT PET",
    -4: "AMT BOT CLT GYT PYT VET",
    -3.5: "NST",
    -3: "AMST ART BRT CLST CLT FKST GFT PYST PYT SRT UYT",
    -2.5: "NDT",
    -2: "BRST FNT GST UYST",
    -1: "AZOT CVT",
    0: "AZOST WET",
    1: "IST WAT WEST WET",
    2: "CAT IST SAST",
    3: "AST EAT IDT MSK TRT",
    3.5: "IRST",
    4: "AMT AZT GET GST MUT RET SAMT SCT",
    4.5: "AFT IRDT",
    5: "ALMT AQTT MVT ORAT PKT TJT TMT UZT YEKT",
    5.5: "IST SLST",
    5.75: "NPT",
    6: "ALMT BDT BST BTT KGT OMST",
    6.5: "MMT",
    7: "HOVT ICT KRAT NOVT THA WIB",
    8: "AWST BNT CST HKT IRKT MYT PHT SGT ULAT WITA",
    9: "TLT WIT YAKT",
    9.5: "ACST",
    10: "AEST CHST PGT VLAT",
    10.5: "ACDT",
    11: "AEDT MAGT NCT SBT VUT",
    12: "FJT NZST PETT",
    13: "NZDT TOT",
}
_MEANINGS = {letters: {hours * 60} for letters, hours in ZONE_HOURS.items()}
for _hours, _names in _LETTERS_BY_HOURS.items():
    for _letters in _names.split():
        _MEANINGS.setdefault(_letters, set()).add(round(_hours * 60))
ZONE_LETTERS = frozenset(_MEANINGS)

_NO_SITE = "UTC"
_ALSO_ASIAN = ("CST", "AST")
_NEARBY_MINUTES = 3 * 60
_AMERICAN_OFFSETS = range(-10 * 60, -2 * 60)


@lru_cache(maxsize=4096)
def minutes_east(letters: str, site: ZoneInfo, day: date) -> int | None:
    """None if the letters are unknown, or are not the site's own and could mean something else."""
    meanings = _MEANINGS.get(letters, set())
    # Winter letters are also written in summer, by a clock that stays on standard time.
    for days in ([day], [date(day.year, month, 15) for month in (1, 4, 7, 10)]):
        own = _meanings_at_site(letters, site, days)
        if len(own) == 1:
            return own.pop()
    sites_offset = _minutes(_noon(site, day))
    if letters in ZONE_HOURS:
        is_sure = letters not in _ALSO_ASIAN or sites_offset in _AMERICAN_OFFSETS or site.key == _NO_SITE
        return ZONE_HOURS[letters] * 60 if is_sure else None
    if len(meanings) != 1:
        return None
    # A server may be in the next zone. Far from the site, rare letters more likely mean something else.
    [offset] = meanings
    return offset if site.key == _NO_SITE or abs(offset - sites_offset) <= _NEARBY_MINUTES else None


def _meanings_at_site(letters: str, site: ZoneInfo, days: Iterable[date]) -> set[int]:
    own = set()
    for day in days:
        noon = _noon(site, day)
        name = (noon.tzname() or "").upper()
        is_numbered = not name.isalpha()
        if name == letters or (is_numbered and _minutes(noon) in _MEANINGS.get(letters, ())):
            own.add(_minutes(noon))
    return own


def _noon(site: ZoneInfo, day: date) -> datetime:
    return datetime(day.year, day.month, day.day, 12, tzinfo=site)


def _minutes(time: datetime) -> int:
    return (time.utcoffset() or timedelta()) // timedelta(minutes=1)


def what_settles_letters(site: ZoneInfo) -> str:
    """What the user can do about letters that `minutes_east` does not know."""
    if site.key == _NO_SITE:
        return "give the plant's time zone, as with `inspect --timezone`; or give --clock"
    return f"if they are {site.key} time, give --clock local or --clock standard"
