"""Excursions. An open one grows in place; one that a later fact changes is superseded, never deleted."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from sqlalchemy import ColumnElement, Row, insert, or_, select, tuple_, update

from ventwatch.engine.excursions import Excursion
from ventwatch.errors import NotFoundError
from ventwatch.rules.requirements import BBB
from ventwatch.store import seals
from ventwatch.store.schema import excursions
from ventwatch.store.transaction import Tx

_c = excursions.c
_CURRENT = _c.superseded_by_entry.is_(None)
_IDS_PER_STATEMENT = 500


@dataclass(frozen=True, slots=True)
class StoredExcursion:
    id: str
    device: str
    excursion: Excursion
    superseded_by_entry: int | None
    predecessors: tuple[str, ...]
    """The superseded excursions that this one took the place of."""


@dataclass(frozen=True)
class Selection:
    """Excursions that overlap the minutes from `start` up to `end`."""

    device: str | None = None
    start: int | None = None
    end: int | None = None
    superseded: bool = False
    newest_first: bool = False
    requirement: str | None = None
    check: str | None = None


def save(tx: Tx, device: str, excursion: Excursion, predecessors: Sequence[str] = ()) -> None:
    """Add it, or bring the current excursion with the same check and detection up to date."""
    same = (
        *(_c.site_key == tx.site_key, _c.device == device),
        *(_c.check_name == excursion.check, _c.detected_minute == excursion.detected),
    )
    if not tx.connection.execute(update(excursions).where(*same, _CURRENT), _growing(excursion)).rowcount:
        add(tx, device, [(excursion, predecessors)])


def add(tx: Tx, device: str, new: Sequence[tuple[Excursion, Sequence[str]]]) -> None:
    """Each with its predecessors' ids. None may have the check and detection of a current one."""
    if not new:
        return
    first = min(excursion.detected for excursion, _ in new)
    earlier = select(_c.check_name, _c.detected_minute).where(
        _c.site_key == tx.site_key, _c.device == device, _c.detected_minute >= first
    )
    versions = Counter((check, detected) for check, detected in tx.connection.execute(earlier))
    rows = []
    lineages = []
    for excursion, predecessors in new:
        new_id = id_of(tx.site_id, device, excursion, versions[excursion.check, excursion.detected])
        fixed = {
            "id": new_id,
            "site_key": tx.site_key,
            "device": device,
            "check_name": excursion.check,
            "test": excursion.test or "",
            "unit": excursion.unit,
            "limit_value": excursion.limit,
            "start_minute": excursion.start,
            "detected_minute": excursion.detected,
            "predecessors": json.dumps(list(predecessors)),
            "requirement": excursion.requirement,
        }
        rows.append(fixed | _growing(excursion))
        if predecessors:
            lineages.append(lineage_statement(new_id, predecessors))
    tx.connection.execute(insert(excursions), rows)
    seals.append(tx, lineages)


def _growing(excursion: Excursion) -> dict[str, Any]:
    return {
        "end_minute": excursion.end,
        "closed_minute": excursion.closed,
        "worst": excursion.worst,
        "periods": excursion.periods,
        "minutes": excursion.minutes,
        "spans": json.dumps(excursion.spans),
    }


def id_of(site_id: str, device: str, excursion: Excursion, version: int) -> str:
    """It follows from the facts, so that two copies of a record agree on it. `version` counts its earlier selves."""
    identity = json.dumps([site_id, device, excursion.check, excursion.detected, version])
    return sha256(identity.encode()).hexdigest()[:16]


def lineage_statement(excursion_id: str, predecessors: Sequence[str]) -> seals.Contents:
    return seals.of_statement(seals.LINEAGE, {"id": excursion_id, "predecessors": list(predecessors)})


def superseded_statement(stored: StoredExcursion) -> seals.Contents:
    # Spelt out, so that a field added later leaves old seals as they are.
    found = stored.excursion
    names = stored.id, stored.device, found.check, found.test, found.unit
    figures = found.limit, found.detected, found.worst, found.periods, found.minutes, found.spans, found.closed
    requirement = [] if found.requirement == BBB else [found.requirement]
    digest = seals.entry_digest([*names, *figures, stored.superseded_by_entry, stored.predecessors, *requirement])
    return seals.of_statement(seals.SUPERSEDED, {"id": stored.id, "digest": digest.hex()})


def stored_bounds(tx: Tx) -> dict[str, tuple[int, int]]:
    """The start and end by which each is looked up."""
    query = select(_c.id, _c.start_minute, _c.end_minute).where(_c.site_key == tx.site_key)
    return {name: (start, end) for name, start, end in tx.connection.execute(query)}


def supersede(tx: Tx, ids: Collection[str], entry: int) -> None:
    in_order = list(ids)
    stored: dict[str, StoredExcursion] = {}
    for at in range(0, len(in_order), _IDS_PER_STATEMENT):
        chosen = _c.id.in_(in_order[at : at + _IDS_PER_STATEMENT])
        tx.connection.execute(update(excursions).where(chosen), {"superseded_by_entry": entry})
        stored |= {row.id: row for row in _read(tx, chosen)}
    seals.append(tx, [superseded_statement(stored[excursion_id]) for excursion_id in in_order])


def get(tx: Tx, excursion_id: str) -> StoredExcursion:
    if not (found := _read(tx, _c.id == excursion_id)):
        raise NotFoundError(f"there is no excursion '{excursion_id}'")
    return found[0]


def still_open(tx: Tx, device: str | None = None) -> list[StoredExcursion]:
    return _read(tx, _CURRENT, _c.closed_minute.is_(None), *([] if device is None else [_c.device == device]))


def unclosed_after(tx: Tx, device: str, minute: int) -> list[StoredExcursion]:
    """The current excursions that were open at that minute or began later."""
    return _read(tx, _CURRENT, _c.device == device, or_(_c.closed_minute.is_(None), _c.closed_minute > minute))


def superseded_since(tx: Tx, device: str, minute: int) -> list[StoredExcursion]:
    return _read(tx, ~_CURRENT, _c.device == device, _c.end_minute >= minute)


def read_page(
    tx: Tx, selection: Selection, after: str | None = None, limit: int | None = None
) -> list[StoredExcursion]:
    """By device, check and time, or newest first; `after` is the id of the last one already seen."""
    conditions = _conditions(selection)
    order = list(
        _c["detected_minute", "id"] if selection.newest_first else _c["device", "check_name", "detected_minute", "id"]
    )
    if after is not None:
        if (last := tx.connection.execute(select(*order).where(_c.id == after)).first()) is None:
            raise NotFoundError(f"after: there is no excursion '{after}'")
        conditions.append(tuple_(*order) < tuple(last) if selection.newest_first else tuple_(*order) > tuple(last))
    return _read(tx, *conditions, order=[c.desc() for c in order] if selection.newest_first else order, limit=limit)


def checks_in(tx: Tx, selection: Selection) -> list[tuple[str, str]]:
    """The devices and checks that have such an excursion."""
    query = select(_c.device, _c.check_name).distinct().where(_c.site_key == tx.site_key, *_conditions(selection))
    return [(device, check) for device, check in tx.connection.execute(query)]


def _conditions(selection: Selection) -> list[ColumnElement[bool]]:
    conditions: list[ColumnElement[bool]] = [~_CURRENT if selection.superseded else _CURRENT]
    named = (_c.device, selection.device), (_c.requirement, selection.requirement), (_c.check_name, selection.check)
    conditions += [column == name for column, name in named if name is not None]
    if selection.start is not None:
        conditions.append(_c.end_minute > selection.start)
    if selection.end is not None:
        conditions.append(_c.start_minute < selection.end)
    return conditions


def _read(
    tx: Tx, *conditions: ColumnElement[bool], order: Sequence[Any] = (_c.detected_minute,), limit: int | None = None
) -> list[StoredExcursion]:
    query = select(excursions).where(_c.site_key == tx.site_key, *conditions).order_by(*order).limit(limit)
    return [_stored(row) for row in tx.connection.execute(query)]


def _stored(row: Row[Any]) -> StoredExcursion:
    spans = tuple((start, end) for start, end in json.loads(row.spans))
    figures = row.limit_value, row.detected_minute, row.worst, row.periods, row.minutes
    excursion = Excursion(
        row.check_name, row.test or None, row.unit, *figures, spans, row.closed_minute, row.requirement
    )
    return StoredExcursion(row.id, row.device, excursion, row.superseded_by_entry, tuple(json.loads(row.predecessors)))
