"""A site's progress, devices and channels."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import bindparam, insert, select, update

from ventwatch.store.schema import channels, devices, sites
from ventwatch.store.transaction import Tx


class ChannelName(NamedTuple):
    device: str
    role: str
    unit: str


class Progress(NamedTuple):
    last_entry: int
    last_serial: int
    polled_end: int | None
    """Every polled minute before this one is closed."""
    last_source: int
    last_seal: int
    head: bytes


@dataclass(slots=True)
class DeviceRow:
    key: int
    polled: tuple[int, int] | None
    """From the minute of its first poll to the end of its last closed minute."""
    channel_keys: dict[ChannelName, int] = field(default_factory=dict)


_PROGRESS = select(*sites.c[Progress._fields]).where(sites.c.key == bindparam("site"))
_SET_PROGRESS = update(sites).where(sites.c.key == bindparam("site"))


def progress(tx: Tx) -> Progress:
    return Progress(*tx.connection.execute(_PROGRESS, {"site": tx.site_key}).one())


def set_progress(tx: Tx, **columns: int | bytes) -> None:
    tx.connection.execute(_SET_PROGRESS, {"site": tx.site_key, **columns})


def read_devices(tx: Tx, device_id: str | None = None) -> dict[str, DeviceRow]:
    query = (
        select(*devices.c["id", "key", "polled_start", "polled_end"], *channels.c["role", "unit", "key"])
        .join_from(devices, channels)
        .where(devices.c.site_key == tx.site_key, *([] if device_id is None else [devices.c.id == device_id]))
        .order_by(channels.c.key)
    )
    found: dict[str, DeviceRow] = {}
    for name, key, start, end, role, unit, channel_key in tx.connection.execute(query):
        device = found.setdefault(name, DeviceRow(key, None if start is None else (start, end)))
        device.channel_keys[ChannelName(name, role, unit)] = channel_key
    return found


def add_channels(tx: Tx, names: Collection[ChannelName]) -> None:
    """Add those that are missing, and their devices."""
    known = read_devices(tx)
    missing = [name for name in names if name.device not in known or name not in known[name.device].channel_keys]
    if new_devices := dict.fromkeys(name.device for name in missing if name.device not in known):
        tx.connection.execute(insert(devices), [{"site_key": tx.site_key, "id": name} for name in new_devices])
    if missing:
        query = select(devices.c.id, devices.c.key).where(devices.c.site_key == tx.site_key)
        keys = dict(tx.connection.execute(query).all())
        rows = [{"device_key": keys[name.device], "role": name.role, "unit": name.unit} for name in missing]
        tx.connection.execute(insert(channels).values(site_key=tx.site_key), rows)


def save_polled_spans(tx: Tx, rows: Iterable[DeviceRow]) -> None:
    """It is done for every device every minute, so it goes past SQLAlchemy's work on each row."""
    spans = [(*row.polled, row.key) for row in rows if row.polled]
    mark = tx.placeholder
    if spans:
        statement = f"UPDATE devices SET polled_start = {mark}, polled_end = {mark} WHERE key = {mark}"
        tx.connection.exec_driver_sql(statement, spans)
