"""Minutes: one row for each minute in which a channel has a sample. Rows are only ever added."""

from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
from sqlalchemy import bindparam, func, select

from ventwatch.engine.exact import Flags, Ints
from ventwatch.engine.minutes import ChannelMinutes
from ventwatch.store.database import Tx
from ventwatch.store.schema import minutes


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


def write(tx: Tx, rows: MinuteRows) -> None:
    values = rows.values
    # A minute with no good sample has no number, not a zero.
    numbers = [
        np.where(values.valid, column, np.array(None)).tolist() for column in (values.mean, values.low, values.high)
    ]
    keys = (column.tolist() for column in (rows.channel_key, rows.minute, rows.source))
    rest = (column.tolist() for column in (values.count, values.quality, rows.hold))
    tx.insert_many(minutes, list(zip(*keys, repeat(tx.site_key, len(rows)), *numbers, *rest, strict=True)))


_READ = (
    select(
        *minutes.c["minute", "source", "hold"],
        *(func.coalesce(column, 0) for column in minutes.c["mean", "low", "high"]),
        *minutes.c["count", "quality"],
    )
    .where(minutes.c.channel_key == bindparam("channel"))
    .where(minutes.c.minute >= bindparam("start"), minutes.c.minute < bindparam("end"))
    .order_by(minutes.c.minute, minutes.c.source)
)


def read(tx: Tx, channel_key: int, start: int, end: int) -> MinuteRows:
    """In order of minute and source."""
    found = tx.connection.execute(_READ, {"channel": channel_key, "start": start, "end": end}).all()
    table = np.fromiter(chain.from_iterable(found), np.int64, 8 * len(found)).reshape(-1, 8)
    minute, source, hold, mean, low, high, count, quality = table.T
    values = ChannelMinutes(mean, low, high, count, quality.astype(np.uint8))
    return MinuteRows(np.full(len(found), channel_key), minute, source, hold, values)
