"""A device's minutes in a bundle: writing them, and reading them back as the engine takes them."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from ventwatch.engine.exact import MILLION
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.files.merging import LONGEST_SPAN_YEARS
from ventwatch.history.devices import DeviceHistory, concerns
from ventwatch.record.minutes import Extract
from ventwatch.record.replay import lead_in
from ventwatch.reports.bundle import derived_files
from ventwatch.reports.bundle.archive import NewBundle, OpenedBundle
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY
from ventwatch.views.devices.exports import column_name
from ventwatch_drivers.quality import Quality

_LONGEST_MINUTES = 2 * LONGEST_SPAN_YEARS * 366 * MINUTES_PER_DAY


class MinuteFiles(BaseModel):
    """What the manifest says of a device."""

    since: int
    until: int
    """The minutes to replay."""
    first: int | None = None
    """The first minute in its files. The first format of a bundle does not say."""
    polled: tuple[int, int] | None
    minutes: dict[str, dict[str, str]]
    """Each file's units, by channel."""

    def history_of(self, device: str, history: Sequence[Entry]) -> DeviceHistory:
        own_entries = [entry for entry in history if concerns(entry, device)]
        return DeviceHistory(device, DeviceRow(0, self.polled), own_entries)

    def read(self, bundle: OpenedBundle, start: int, end: int) -> dict[tuple[str, str], DeviceMinutes]:
        """`start` and `end` are of the time that they are needed for."""
        if max(end, self.until) - min(start, self.since, self.first or self.since) > _LONGEST_MINUTES:
            raise ValueError("the manifest asks for more minutes than any record has")
        extract: dict[tuple[str, str], DeviceMinutes] = {}
        for file, units in self.minutes.items():
            extract |= _minutes(bundle.read(file), units)
        return extract

    def check_flags(self, bundle: OpenedBundle, device: DeviceHistory, extract: Extract) -> None:
        """Each file's other columns follow from its readings and the history."""
        all_terms = [terms for _, _, terms in device.stretches(self.first or self.since, self.until)]
        for file, units in self.minutes.items():
            terms = [terms for terms in all_terms if terms.units == units][-1]  # as when the bundle was written
            first = extract[next(iter(units.items()))].start if self.first is None else self.first
            minutes = derived_files.minutes_file(extract, device, terms, first, self.until)
            bundle.compare(file, minutes, "its own readings and the history give")


def add_minutes(
    tx: Tx, bundle: NewBundle, folder: str, device: DeviceHistory, since: int, until: int
) -> dict[str, Any]:
    """Those that a replay from `since` to `until` needs. Returns what `MinuteFiles` reads."""
    needed = [lead_in(tx, device, terms, first).start for first, _, terms in device.stretches(since, until)]
    first = min([since, *needed])
    # A file for each set of units, which is one unless they were changed.
    variants = {json.dumps(terms.units, sort_keys=True): terms for *_, terms in device.stretches(first, until)}
    units = {}
    for number, terms in enumerate(variants.values(), 1):
        name = f"{folder}/{device.id}.csv" if number == 1 else f"{folder}/{device.id} ({number}).csv"
        bundle.add(name, derived_files.minutes_file(tx, device, terms, first, until))
        units[name] = dict(terms.units)
    return {"since": since, "until": until, "first": first, "polled": device.row.polled, "minutes": units}


def _minutes(content: bytes, units: dict[str, str]) -> Extract:
    frame = pl.read_csv(content, infer_schema=False)
    minute = frame["time"].str.to_datetime("%Y-%m-%dT%H:%M:%SZ", time_unit="ms").dt.epoch("ms").to_numpy() // 60_000
    start, end = (int(minute.min()), int(minute.max()) + 1) if len(minute) else (0, 0)
    if end - start > _LONGEST_MINUTES:
        raise ValueError
    extract = {}
    for role, unit in units.items():
        mean, low, high, count = (
            frame[column_name(role, unit, m)].cast(pl.Float64).fill_null(0).to_numpy()
            for m in ("mean", "min", "max", "count")
        )
        quality = frame[column_name(role, unit, "quality")].replace_strict(
            {known.label: known.value for known in Quality}, return_dtype=pl.UInt8
        )
        numbers = (np.rint(column * MILLION).astype(np.int64) for column in (mean, low, high))
        channel = ChannelMinutes.empty(end - start)
        channel.put(
            minute - start,
            ChannelMinutes(next(numbers), next(numbers), next(numbers), count.astype(np.int64), quality.to_numpy()),
        )
        extract[role, unit] = DeviceMinutes(start, end, {role: channel})
    return extract
