"""The affected facilities that each device serves, which 40 CFR 60.7(d) asks the summary to name."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import SiteBody
from ventwatch.plant.facilities import AffectedFacility, affected_among
from ventwatch.rules.standards import operation_and_standard
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros


def terms_in_words(facility: AffectedFacility) -> str:
    return operation_and_standard(facility.operation, facility.standard)


@dataclass
class _Link:
    """A time for which the plant file had a device serve a facility. None is no bound."""

    device: str
    key: str
    facility: AffectedFacility
    from_micros: int | None
    until_micros: int | None = None


class ServedFacilities:
    """Which facilities each device serves now, and which it served in a report's span."""

    def __init__(self, tx: Tx, zone: ZoneInfo, start: int, end: int) -> None:
        self._zone = zone
        self._start_micros = start * MICROS_PER_MINUTE
        self._links: dict[str, list[_Link]] = {}
        for link in _all_links(tx):
            has_begun = (link.from_micros or 0) < end * MICROS_PER_MINUTE
            if link.until_micros is None or (has_begun and link.until_micros > self._start_micros):
                self._links.setdefault(link.device, []).append(link)

    def names(self, device: str) -> list[str]:
        return list(dict.fromkeys(link.facility.name or link.key for link in self._links.get(device, ())))

    def described(self, device: str) -> list[str]:
        return [self._describe(link) for link in self._links.get(device, ())]

    def _describe(self, link: _Link) -> str:
        terms = terms_in_words(link.facility)
        for word, micros in (("from", link.from_micros), ("until", link.until_micros)):
            if micros and micros > self._start_micros:
                terms += f", {word} {time_of_micros(micros).astimezone(self._zone).date()}"
        return f"{link.facility.name or link.key} ({terms})"


def _all_links(tx: Tx) -> list[_Link]:
    """The first that were declared also stand for the time before, such as imported history."""
    links: list[_Link] = []
    for site in read_kind(tx, SiteBody):
        from_micros = site.author.micros if links else None
        stated = _stated_links(site.details)
        for link in links:
            if link.until_micros is not None:
                continue
            if facility := stated.pop((link.device, link.key), None):
                link.facility = facility
            else:
                link.until_micros = site.author.micros
        links += [_Link(device, key, facility, from_micros) for (device, key), facility in stated.items()]
    return links


def _stated_links(site: SiteBody) -> dict[tuple[str, str], AffectedFacility]:
    facilities = affected_among(site.facilities)
    return {(device, key): facility for key, facility in facilities.items() for device in facility.devices}
