"""Stored excursions by device, check and time, with each device's checks in the order in which it lists them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ventwatch.errors import NotFoundError
from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.store import excursions
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.store.transaction import Tx


def check_rank(history: DeviceHistory, check: str) -> tuple[int, str]:
    """One that backdating has taken out of the history comes last."""
    names = history.check_names
    return names.index(check) if check in names else len(names), check


def listed_page(
    tx: Tx, selection: Selection, after: str | None = None, limit: int | None = None
) -> list[StoredExcursion]:
    """`after` is the id of the last one already seen."""
    if selection.newest_first:
        return excursions.read_page(tx, selection, after, limit)
    last = _last_seen(tx, after)
    page: list[StoredExcursion] = []
    for device, check in _checks_from(tx, selection, last):
        room = None if limit is None else limit - len(page)
        if room == 0:
            break
        own = replace(selection, device=device, check=check)
        page += excursions.read_page(tx, own, after if (device, check) == last else None, room)
    return page


def _last_seen(tx: Tx, after: str | None) -> tuple[str, str] | None:
    if after is None:
        return None
    try:
        stored = excursions.get(tx, after)
    except NotFoundError as error:
        raise NotFoundError(f"after: {error}") from None
    return stored.device, stored.excursion.check


def _checks_from(tx: Tx, selection: Selection, first: tuple[str, str] | None) -> Iterator[tuple[str, str]]:
    by_device: dict[str, set[str]] = {}
    for device, check in [*excursions.checks_in(tx, selection), *([first] if first else [])]:
        by_device.setdefault(device, set()).add(check)
    for device in sorted(by_device):
        if first and device < first[0]:
            continue
        checks = list(by_device[device])
        if len(checks) > 1:
            checks.sort(key=partial(check_rank, load_history(tx, device)))
        skipped = checks.index(first[1]) if first and device == first[0] else 0
        yield from ((device, check) for check in checks[skipped:])
