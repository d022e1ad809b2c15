"""Raw samples. A row holds one poll of up to a hundred channels, which costs far less than a row for each."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Select, delete, func, insert, or_, select

from ventwatch.engine.exact import Ints, Qualities
from ventwatch.engine.samples import Samples
from ventwatch.store.schema import channels, devices, sample_groups, sample_slots, samples
from ventwatch.store.transaction import Tx
from ventwatch_drivers.quality import Quality

# Small enough for a row to fit in a SQLite page without overflow.
GROUP_SIZE = 100
POLLED = 0
"""The source of polls until the clock first goes back. Theirs are 0 or less, and imports' are more."""


@dataclass(frozen=True, slots=True)
class Poll:
    """Samples taken together, of the neighbouring channels that start at index `first` of some list."""

    first: int
    micros: int
    values: Ints
    quality: Qualities
    codes: NDArray[np.uint32]


class StoredSample(NamedTuple):
    micros: int
    serial: int
    channel_key: int
    value: int | None
    quality: Quality
    code: int
    source: int = POLLED


def read_groups(tx: Tx) -> dict[tuple[int, ...], int]:
    """Each group's key, by its channels."""
    members: dict[int, list[int]] = {}
    query = select(*sample_slots.c["group_key", "channel_key"]).where(sample_slots.c.site_key == tx.site_key)
    for group, channel in tx.connection.execute(query.order_by(*sample_slots.primary_key)):
        members.setdefault(group, []).append(channel)
    return {tuple(keys): group for group, keys in members.items()}


def groups_for(tx: Tx, channel_keys: Sequence[int], known: dict[tuple[int, ...], int]) -> list[int]:
    """The groups that hold these channels, in order. New ones are added to the store and to `known`."""
    parts = [tuple(channel_keys[at : at + GROUP_SIZE]) for at in range(0, len(channel_keys), GROUP_SIZE)]
    for part in parts:
        if part not in known:
            new_group = insert(sample_groups).values(site_key=tx.site_key).returning(sample_groups.c.key)
            known[part] = tx.connection.execute(new_group).scalar_one()
            tx.insert_many(sample_slots, [(known[part], at, tx.site_key, key) for at, key in enumerate(part)])
    return [known[part] for part in parts]


def write_polls(tx: Tx, polls: Iterable[tuple[Sequence[int], Poll]], last_serial: int, source: int = POLLED) -> None:
    """Each poll comes with its groups, and takes the next serial number."""
    rows: list[tuple[Any, ...]] = []
    for serial, (groups, poll) in enumerate(polls, last_serial + 1):
        values = poll.values.astype("<i8", copy=False).tobytes()
        quality = poll.quality.tobytes()
        codes = poll.codes.astype("<u4", copy=False).tobytes() if poll.codes.any() else b""
        for at, group in zip(range(0, len(quality), GROUP_SIZE), groups, strict=True):
            stop = at + GROUP_SIZE
            cells = values[8 * at : 8 * stop], quality[at:stop], codes[4 * at : 4 * stop] or None
            rows.append((group, poll.micros, serial, tx.site_key, source, *cells))
    tx.insert_many(samples, rows)


def write_imported(tx: Tx, group: int, source: int, first_serial: int, part: Samples) -> None:
    """Samples of a group that has one channel."""
    readings = part.values.astype("<i8").tobytes()
    quality = part.quality.tobytes()
    rows = [
        (
            group,
            micros,
            first_serial + at,
            tx.site_key,
            source,
            readings[8 * at : 8 * at + 8],
            quality[at : at + 1],
            None,
        )
        for at, micros in enumerate(part.micros.tolist())
    ]
    tx.insert_many(samples, rows)


def latest(tx: Tx, channel_key: int, source: int = POLLED) -> StoredSample | None:
    """A channel's newest polled sample."""
    groups = select(sample_slots.c.group_key).where(sample_slots.c.channel_key == channel_key)
    newest = select(samples.c.micros).where(samples.c.source == source).order_by(samples.c.micros.desc()).limit(1)
    times = (
        tx.connection.scalar(newest.where(samples.c.group_key == group))
        for group in tx.connection.scalars(groups).all()
    )
    if (micros := max(filter(None, times), default=None)) is None:
        return None
    found = read_page(tx, [channel_key], (micros, 0), micros + 1, GROUP_SIZE)
    return next((sample for sample in found if sample.source == source), None)


def read_page(
    tx: Tx, channel_keys: Sequence[int], after: tuple[int, int], before: int, limit: int, imports: Collection[int] = ()
) -> list[StoredSample]:
    """Oldest first, from after a (time, serial) up to a time."""
    found = []
    slots = select(*sample_slots.c["group_key", "position", "channel_key"])
    for group, at, channel in tx.connection.execute(slots.where(sample_slots.c.channel_key.in_(channel_keys))).all():
        query = (
            select(
                *samples.c["micros", "serial", "source"],
                func.substr(samples.c.readings, 8 * at + 1, 8),
                func.substr(samples.c.qualities, at + 1, 1),
                func.substr(samples.c.codes, 4 * at + 1, 4),
            )
            .where(samples.c.group_key == group, samples.c.micros >= after[0], samples.c.micros < before)
            .where(or_(samples.c.source <= POLLED, samples.c.source.in_(imports)))
            .where(or_(samples.c.micros > after[0], samples.c.serial > after[1]))
            .order_by(samples.c.micros, samples.c.serial)
            .limit(limit)
        )
        for micros, serial, source, reading, stored_quality, code in map(tuple, tx.connection.execute(query)):
            quality = Quality(stored_quality[0])
            value = int.from_bytes(reading, "little", signed=True) if quality.counts else None
            code_number = int.from_bytes(code or b"", "little")
            found.append(StoredSample(micros, serial, channel, value, quality, code_number, source))
    return sorted(found)[:limit]


def polled_since(tx: Tx, micros: int, source: int = POLLED) -> Iterator[tuple[Ints, Samples]]:
    """Every polled sample from that time on, with the key of its channel."""
    for channel_keys, group in read_groups(tx).items():
        query = select(*samples.c["micros", "readings", "qualities"]).order_by(samples.c.micros, samples.c.serial)
        query = query.where(samples.c.group_key == group, samples.c.micros >= micros, samples.c.source == source)
        if rows := tx.connection.execute(query).all():
            times, values, quality = zip(*rows, strict=True)
            yield (
                np.tile(channel_keys, len(rows)),
                Samples(
                    np.repeat(times, len(channel_keys)),
                    np.frombuffer(b"".join(values), "<i8"),
                    np.frombuffer(b"".join(quality), np.uint8),
                ),
            )


def newest_before(tx: Tx, micros: int) -> int | None:
    """The time of the site's last sample before that one."""
    in_group = select(func.max(samples.c.micros)).where(
        samples.c.group_key == sample_groups.c.key, samples.c.micros < micros
    )
    query = select(func.max(in_group.scalar_subquery())).where(sample_groups.c.site_key == tx.site_key)
    newest: int | None = tx.connection.scalar(query)
    return newest


def first_by_group(tx: Tx, start_micros: int, end_micros: int) -> dict[int, int]:
    """For each of the site's groups that has samples in that time, the time of its first."""
    query = _firsts(start_micros, end_micros).where(sample_groups.c.site_key == tx.site_key)
    return {group: first for group, first in tx.connection.execute(query) if first is not None}


def other_sites_have_any(tx: Tx, start_micros: int, end_micros: int) -> bool:
    query = _firsts(start_micros, end_micros).where(sample_groups.c.site_key != tx.site_key)
    return any(first is not None for _, first in tx.connection.execute(query).all())


def _firsts(start_micros: int, end_micros: int) -> Select[int, int]:
    """Group by group, since that is the order of the table's only index."""
    first = select(func.min(samples.c.micros)).where(*_in_group(sample_groups.c.key, start_micros, end_micros))
    return select(sample_groups.c.key, first.scalar_subquery())


def _in_group(group: int | ColumnElement[int], start_micros: int, end_micros: int) -> list[ColumnElement[bool]]:
    return [samples.c.group_key == group, samples.c.micros >= start_micros, samples.c.micros < end_micros]


def devices_of_group(tx: Tx, group: int) -> set[str]:
    query = select(devices.c.id).join_from(sample_slots, channels, sample_slots.c.channel_key == channels.c.key)
    query = query.join(devices, channels.c.device_key == devices.c.key).where(sample_slots.c.group_key == group)
    return set(tx.connection.scalars(query))


def has_any(tx: Tx, group: int, start_micros: int, end_micros: int) -> bool:
    query = select(func.min(samples.c.micros)).where(*_in_group(group, start_micros, end_micros))
    return tx.connection.scalar(query) is not None


def delete_oldest(tx: Tx, group: int, start_micros: int, end_micros: int, most_rows: int) -> int:
    """About that many of a group's rows in that time. Says how many it was."""
    times = select(samples.c.micros).where(*_in_group(group, start_micros, end_micros)).order_by(samples.c.micros)
    last = tx.connection.scalar(times.offset(most_rows).limit(1))
    doomed = _in_group(group, start_micros, end_micros if last is None else last + 1)
    return tx.connection.execute(delete(samples).where(*doomed, samples.c.site_key == tx.site_key)).rowcount
