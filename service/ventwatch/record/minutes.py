"""A device's minutes as the engine is to see them."""

import numpy as np

from ventwatch.engine.exact import MILLION, Ints, mean
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.plant.units import conversion
from ventwatch.record.history import DeviceHistory
from ventwatch.store import minutes
from ventwatch.store.database import Tx


def read_minutes(tx: Tx, history: DeviceHistory, terms: Terms, start: int, end: int, *roles: str) -> DeviceMinutes:
    """These channels, or all, in the units of `terms`. The run signal is always among them."""
    wanted = [role for role in terms.units if not roles or role in (*roles, "operating")]
    return DeviceMinutes(
        start, end, {role: _channel(tx, history, role, terms.units[role], start, end) for role in wanted}
    )


def _channel(tx: Tx, history: DeviceHistory, role: str, unit: str, start: int, end: int) -> ChannelMinutes:
    found = ChannelMinutes.empty(end - start)
    for name, key in history.row.channel_keys.items():
        if name.role == role and start < end and conversion(name.unit, unit):
            rows = minutes.read(tx, key, start, end)
            rows = rows[~found.valid[rows.minute - start]]
            found.put(rows.minute - start, _converted(rows.values, name.unit, unit))
    return found


def _converted(values: ChannelMinutes, source: str, target: str) -> ChannelMinutes:
    if source == target or not (factors := conversion(source, target)):
        return values
    scale, offset = factors

    def convert(column: Ints) -> Ints:
        total = (
            column.astype(object) * scale.numerator * offset.denominator
            + offset.numerator * scale.denominator * MILLION
        )
        divisor = np.full(len(column), scale.denominator * offset.denominator, object)
        return mean(total, divisor).astype(np.int64) * values.valid

    return ChannelMinutes(convert(values.mean), convert(values.low), convert(values.high), values.count, values.quality)
