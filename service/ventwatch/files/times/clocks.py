"""Chooses the time zone of a file's times: the --clock option, or else the file's own zone, or else the site's."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ventwatch.errors import InputError
from ventwatch.files.options import RecorderClock
from ventwatch.files.times.stated_zones import StatedZone
from ventwatch.files.times.zone_letters import minutes_east, what_settles_letters


class Clock(NamedTuple):
    zone: ZoneInfo | timezone
    is_always_standard: bool = False

    def __str__(self) -> str:
        return f"{self.zone} standard time" if self.is_always_standard else str(self.zone)

    def offset(self, local: datetime) -> timedelta:
        """The offset from UTC at this local time. East is positive."""
        local = local.replace(tzinfo=self.zone)
        east_of_utc = local.utcoffset() or timedelta()
        return east_of_utc - (local.dst() or timedelta()) if self.is_always_standard else east_of_utc

    def offsets_in(self, year: int) -> list[timedelta]:
        """The offsets from UTC in January and in July."""
        return [self.offset(datetime(year, month, 15, tzinfo=UTC)) for month in (1, 7)]


def clock_of_flag(site: ZoneInfo, flag: RecorderClock) -> Clock:
    return Clock(UTC) if flag == "utc" else Clock(site, is_always_standard=flag == "standard")


def choose_clock(
    file: str,
    stated: StatedZone | None,
    site: ZoneInfo,
    flag: RecorderClock | None,
    warn: Callable[[str], None],
    day: date | None = None,
) -> Clock:
    """Raises InputError if the file names a zone that cannot be worked out, and no flag says what to do.

    `day` is one of the file's, since zones change their offsets over the years.
    """
    if stated is None:
        return clock_of_flag(site, flag or "local")
    day = day or datetime.now(UTC).date()
    year = day.year
    clock = _stated_clock(stated, site, day)
    if flag:
        chosen = clock_of_flag(site, flag)
        if clock is None or clock.offsets_in(year) != chosen.offsets_in(year):
            warn(f"{file}: it says that its times are in {stated.words}, but --clock {flag} was obeyed")
        return chosen
    if clock is None:
        fix = what_settles_letters(site)
        raise InputError(f"{file}: it says that its times are in {stated.words}, which does not settle them; {fix}")
    usual = {timedelta(), *Clock(site).offsets_in(year)}
    if site.key != "UTC" and not usual.issuperset(clock.offsets_in(year)):
        fix = "if the recorder's clock showed the plant's time, give --clock local or --clock standard"
        warn(f"{file}: its times were read in {stated.words}, as it says, and the site is in {site.key}; {fix}")
    return clock


def _stated_clock(stated: StatedZone, site: ZoneInfo, day: date) -> Clock | None:
    if not stated.is_known:
        return None
    zone = stated.zone or site
    if stated.letters:
        minutes = minutes_east(stated.letters, site, day)
        if minutes is None:
            return None
        zone = timezone(timedelta(minutes=minutes))
    if not isinstance(zone, timezone):
        return Clock(zone, is_always_standard=stated.has_daylight_time is False)

    # An offset does not say on which days the clocks change. Use the site's zone if the offset is one of its own.
    sites_offsets = Clock(site).offsets_in(day.year)
    if stated.has_daylight_time:
        return Clock(site) if zone.utcoffset(None) in sites_offsets else None
    is_sites = stated.may_be_sites and stated.has_daylight_time is None and zone.utcoffset(None) == min(sites_offsets)
    return Clock(site if is_sites else zone)
