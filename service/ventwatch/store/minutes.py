"""Minutes: one row for each minute in which a channel has a sample. Rows are only ever added."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
from sqlalchemy import BigInteger, ColumnElement, cast, func, literal, select, text

from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.store.samples import POLLED
from ventwatch.store.schema import channels, minutes
from ventwatch.store.transaction import Tx

NULL = -(2**63)


@dataclass(frozen=True, slots=True)
class MinuteRows:
    channel_key: Ints
    minute: Ints
    source: Ints
    hold: Ints
    values: ChannelMinutes

    def __len__(self) -> int:
        return len(self.minute)

    def __getitem__(self, which: slice | Ints | Flags) -> "MinuteRows":
        return MinuteRows(
            self.channel_key[which], self.minute[which], self.source[which], self.hold[which], self.values[which]
        )

    @classmethod
    def joined(cls, parts: Sequence["MinuteRows"]) -> "MinuteRows":
        if len(parts) == 1:
            return parts[0]
        table = np.concatenate([np.empty((0, 9), np.int64), *(as_table(part, 0) for part in parts)])
        key, minute, source, mean, low, high, count, quality, hold = table.T
        return cls(key, minute, source, hold, ChannelMinutes(mean, low, high, count, quality.astype(np.uint8)))


def as_table(rows: MinuteRows, null: int = NULL) -> Ints:
    """A row of nine integers for each: channel, minute, source, mean, low, high, count, quality and hold."""
    values = rows.values
    numbers = (np.where(values.valid, column, null) for column in (values.mean, values.low, values.high))
    return np.column_stack(
        [rows.channel_key, rows.minute, rows.source, *numbers, values.count, values.quality, rows.hold]
    )


def write(tx: Tx, rows: MinuteRows) -> None:
    values = rows.values
    # A minute with no good sample has no number, not a zero.
    numbers = [
        np.where(values.valid, column, np.array(None)).tolist() for column in (values.mean, values.low, values.high)
    ]
    keys = (column.tolist() for column in (rows.channel_key, rows.minute, rows.source))
    rest = (column.tolist() for column in (values.count, values.quality, rows.hold))
    tx.insert_many(minutes, list(zip(*keys, repeat(tx.site_key, len(rows)), *numbers, *rest, strict=True)))


_NUMBERS = (
    "minute",
    "source",
    "hold",
    "coalesce(mean, 0)",
    "coalesce(low, 0)",
    "coalesce(high, 0)",
    "count",
    "quality",
)
_SPAN = "FROM minutes WHERE channel_key = :channel AND minute >= :start AND minute < :end"
# The database packs the rows into one value. Fetching them one by one is three times slower, and holds the GIL.
_AS_TEXT = text(f"SELECT group_concat(printf('{' '.join(['%d'] * 8)}', {', '.join(_NUMBERS)}), ' ') {_SPAN}")
_AS_BYTES = text(f"SELECT string_agg({' || '.join(f'int8send({number})' for number in _NUMBERS)}, '') {_SPAN}")
_MINUTES_PER_READ = 100_000


def read(tx: Tx, channel_key: int, start: int, end: int) -> MinuteRows:
    """In order of minute and source."""
    parts = [
        _read_numbers(tx, channel_key, at, min(at + _MINUTES_PER_READ, end))
        for at in range(start, end, _MINUTES_PER_READ)
    ]
    table = np.concatenate([np.empty(0, np.int64), *parts]).reshape(-1, 8)
    if not (np.diff(table[:, 0]) > 0).all():
        table = table[np.lexsort((table[:, 1], table[:, 0]))]
    minute, source, hold, mean, low, high, count, quality = table.T
    values = ChannelMinutes(mean, low, high, count, quality.astype(np.uint8))
    return MinuteRows(np.full(len(table), channel_key), minute, source, hold, values)


def _read_numbers(tx: Tx, channel_key: int, start: int, end: int) -> Ints:
    span = {"channel": channel_key, "start": start, "end": end}
    if tx.connection.dialect.name == "sqlite":
        return np.fromstring(tx.connection.scalar(_AS_TEXT, span) or "", np.int64, sep=" ")
    packed = tx.connection.scalar(_AS_BYTES, span, execution_options={"binary_result": True})
    return np.frombuffer(packed or b"", ">i8").astype(np.int64)


def read_table(tx: Tx, source: int, device_key: int | None, start: int, end: int) -> Ints:
    """One source's rows as `as_table` gives them, whatever has been put in them."""
    owned = select(channels.c.key).where(channels.c.site_key == tx.site_key)
    owned = owned if device_key is None else owned.where(channels.c.device_key == device_key)
    columns = (column for column in minutes.c if column.name != "site_key")
    query = select(*(func.coalesce(cast(column, BigInteger), literal(NULL, BigInteger)) for column in columns))
    query = query.where(minutes.c.channel_key.in_(owned), minutes.c.minute >= start, minutes.c.minute < end)
    found = tx.connection.execute(query.where(minutes.c.source == source, minutes.c.site_key == tx.site_key)).all()
    return np.fromiter(chain.from_iterable(found), np.int64, 9 * len(found)).reshape(-1, 9)


def _within(tx: Tx, start: int, end: int, source: int) -> list[ColumnElement[bool]]:
    owned = minutes.c.channel_key.in_(select(channels.c.key).where(channels.c.site_key == tx.site_key))
    return [owned, minutes.c.minute >= start, minutes.c.minute < end, minutes.c.source == source]


def first_polled(tx: Tx, start: int, end: int, source: int = POLLED) -> int | None:
    query = select(func.min(minutes.c.minute)).where(*_within(tx, start, end, source))
    first: int | None = tx.connection.scalar(query)
    return first


def last_polled(tx: Tx, start: int, end: int, source: int) -> int | None:
    query = select(func.max(minutes.c.minute)).where(*_within(tx, start, end, source))
    last: int | None = tx.connection.scalar(query)
    return last


def last_good(tx: Tx, channel_key: int, start: int, end: int, sources: Collection[int]) -> int | None:
    """The last minute in which one of these sources gave the channel a good sample."""
    span = minutes.c.channel_key == channel_key, minutes.c.minute >= start, minutes.c.minute < end
    is_sampled = minutes.c.mean.is_not(None), minutes.c.count > 0
    query = select(minutes.c.minute).where(*span, *is_sampled, minutes.c.source.in_(list(sources)))
    last: int | None = tx.connection.scalar(query.order_by(minutes.c.minute.desc()).limit(1))
    return last


def polled_minutes(tx: Tx, start: int, end: int, source: int) -> Ints:
    """The minutes in which any channel has a row of this source, in order."""
    query = select(minutes.c.minute).distinct().where(*_within(tx, start, end, source))
    return np.sort(np.fromiter(tx.connection.scalars(query), np.int64))


def count_polled(tx: Tx, start: int, end: int, source: int) -> int:
    query = select(func.count(minutes.c.minute.distinct())).where(*_within(tx, start, end, source))
    return tx.connection.execute(query).scalar_one()


def count_by_source(tx: Tx) -> dict[int, int]:
    owned = minutes.c.channel_key.in_(select(channels.c.key).where(channels.c.site_key == tx.site_key))
    query = select(minutes.c.source, func.count()).where((minutes.c.site_key == tx.site_key) | owned)
    return dict(tx.connection.execute(query.group_by(minutes.c.source)).all())
