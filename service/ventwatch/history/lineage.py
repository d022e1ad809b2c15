"""Which superseded excursions pass what was written on them to which others.

It follows from their times alone, and not from the order of the late facts. So undoing a fact undoes its effect here
too, and a stored list of predecessors that has gathered strangers does no harm.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

from ventwatch.engine.excursions import Excursion
from ventwatch.store import excursions
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.store.transaction import Tx

_STILL_CURRENT = 2**62


class Lineage:
    def __init__(self, tx: Tx) -> None:
        self._tx = tx
        self._superseded: dict[str, list[StoredExcursion]] = {}
        self._current: dict[str, list[StoredExcursion]] = {}

    def origins(self, stored: StoredExcursion, among: Container[str] | None = None) -> list[StoredExcursion]:
        """The earlier versions of an excursion. With `among`, only those with one of these ids."""
        until = stored.superseded_by_entry or _STILL_CURRENT
        return [
            old
            for old in self._superseded_of(stored.device)
            if (among is None or old.id in among)
            and (old.superseded_by_entry or 0) < until
            and self._passes(old, stored.excursion)
        ]

    def heirs(self, old: StoredExcursion) -> list[StoredExcursion]:
        """The current excursions that stand in a superseded one's place."""
        return [stored for stored in self._current_of(old.device) if self._passes(old, stored.excursion)]

    def suppose(self, device: str, superseded: Sequence[StoredExcursion], added: Sequence[StoredExcursion]) -> None:
        """From now on, answer as if a late fact had made this change."""
        gone = {stored.id for stored in superseded}
        self._superseded_of(device).extend(replace(old, superseded_by_entry=_STILL_CURRENT - 1) for old in superseded)
        self._current[device] = [*(stored for stored in self._current_of(device) if stored.id not in gone), *added]

    def _passes(self, old: StoredExcursion, new: Excursion) -> bool:
        if not old.excursion.overlaps(new):  # nearly always, and then the current ones need not be read
            return False
        return stands_in_place_of(new, old.excursion, (stored.excursion for stored in self._current_of(old.device)))

    def _superseded_of(self, device: str) -> list[StoredExcursion]:
        if device not in self._superseded:
            found = excursions.read_page(self._tx, Selection(device, superseded=True))
            self._superseded[device] = sorted(found, key=lambda stored: stored.superseded_by_entry or 0)
        return self._superseded[device]

    def _current_of(self, device: str) -> list[StoredExcursion]:
        if device not in self._current:
            self._current[device] = excursions.read_page(self._tx, Selection(device))
        return self._current[device]


def stands_in_place_of(new: Excursion, old: Excursion, current: Iterable[Excursion]) -> bool:
    if old.requirement != new.requirement or not old.overlaps(new):
        return False
    if old.violates_with(new):
        return True
    # Other averaging can move a whole excursion. But neighbours share minutes too, and must not share causes.
    is_moved = 2 * _shared_minutes(old, new) > min(_length(old), _length(new))
    return is_moved and not any(old.violates_with(other) for other in current)


def is_same_episode(one: Excursion, other: Excursion) -> bool:
    """Whether they share most of each one's time. If not, one is only a part of the other."""
    return 2 * _shared_minutes(one, other) > max(_length(one), _length(other))


def _shared_minutes(one: Excursion, other: Excursion) -> int:
    return min(one.end, other.end) - max(one.start, other.start)


def _length(excursion: Excursion) -> int:
    return excursion.end - excursion.start
