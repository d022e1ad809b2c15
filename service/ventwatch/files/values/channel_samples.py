"""One channel's samples from its tag's cells, and what is doubtful about them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ventwatch.engine.exact import Flags, Floats, mean
from ventwatch.engine.holding import hold_for, interval_minutes
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.files.headings.stated_units import StatedUnit
from ventwatch.files.layouts.tags import TagPlace
from ventwatch.files.scanning import TagChunk
from ventwatch.files.spool import Spool, SpooledSamples
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.channel_units import unit_of_column
from ventwatch.files.values.marks import Marks
from ventwatch.files.values.numbers import switch_numbers
from ventwatch.files.values.quality_codes import UnknownCodes, is_among
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES, Channel
from ventwatch.plant.units import LARGEST_VALUE, conversion, is_switch
from ventwatch.plant.wording import counted
from ventwatch_drivers.quality import Quality


class ChannelSamples:
    """Gathers one channel's samples, chunk by chunk."""

    def __init__(self, file: str, role: str, channel: Channel, tag: TagPlace, marks: Marks, spool: Spool) -> None:
        self._where = f"{file}, column '{tag.name}'"
        self._role = role
        self._is_switch = is_switch(role, channel.unit)
        self._channel = channel
        self._tag = tag
        self._rule = SampleRule.for_files(role, channel)
        self._over_range = marks.over_range if self._rule.counts_over_range else ()
        faults = tuple(mark for mark in marks.faults if mark not in self._over_range)
        self._rule = replace(self._rule, sentinels=self._rule.sentinels + faults)
        self._conditioner: Conditioner | None = None
        self._unit_warnings: list[str] = []
        self._counts_by_quality = np.zeros(256, np.int64)
        self._first_by_quality: dict[int, str] = {}
        self._unknown_codes = UnknownCodes()
        self._changes = 0
        self._last = Samples.joined([])
        self.readings = SpooledSamples(spool)
        self.is_converted = False

    def add(self, chunk: TagChunk) -> None:
        self._conditioner = self._conditioner or self._conditioner_for(chunk.unit)
        flagged = self._flagged(chunk)
        if self._channel.good_codes:
            # An empty cell is a sample only while its code is bad.
            places = np.flatnonzero(np.logical_or.reduce([flagged, *(cells.filled() for cells in chunk.cells)]))
            if not len(places):
                return
            chunk = chunk.taken(places)
            flagged = flagged[places]
        source_quality = flagged * np.uint8(Quality.SOURCE_BAD)
        parts = zip(chunk.cells, chunk.numbers, strict=True)
        (values, quality), *others = (self._conditioner.apply(self._raw(*part), source_quality) for part in parts)
        if others:
            [(highest, quality_of_highest)] = others
            quality = np.maximum(quality, quality_of_highest)
            values = np.where(quality <= Quality.OVER_RANGE, mean(values + highest, np.full(len(values), 2)), 0)
        samples = Samples(chunk.micros, values, quality)
        self.readings.add(samples)
        if quality.any():
            self._note_qualities(chunk, samples)
        if self._is_switch:
            for part in (Samples.joined([self._last, samples[:1]]), samples):
                changes = (part.values[1:] != part.values[:-1]) | (part.quality[1:] != part.quality[:-1])
                self._changes += int(np.count_nonzero(changes))
            self._last = samples[np.array([-1])]

    def finish(self) -> None:
        self.readings.hold_minutes = hold_for(self.readings.median_gap(), self._channel.hold_minutes)

    def warnings(self, minutes_in_file: int) -> list[str]:
        doubts = [*self._doubts_of_codes(), *self._doubts_of_quality(), *self._unknown_codes.doubts()]
        if len(self._tag.column.values) > 1:
            doubts.append("each reading is the middle of its lowest and highest, since the file has no mean")
        if self._channel.hold_minutes is None:
            doubts += self._doubts_of_hold(minutes_in_file)
        return self._unit_warnings + [f"{self._where}: {doubt}" for doubt in doubts]

    def _flagged(self, chunk: TagChunk) -> Flags:
        """Where the recorder marks a sample as bad, given what the plant file says of its codes."""
        if chunk.codes is None:
            return chunk.flagged
        flagged = chunk.flagged
        possible = self._tag.column.possible_quality
        if possible and not self._tag.column.quality and self._channel.good_codes:
            flagged = flagged | possible.flagged(chunk.codes)
        is_bad = is_among(chunk.codes, self._channel.bad_codes)
        unexplained = flagged & ~is_bad & ~is_among(chunk.codes, self._channel.good_codes)
        if unexplained.any():
            self._unknown_codes.add(chunk.codes.where(unexplained))
        return is_bad | unexplained

    def _doubts_of_codes(self) -> list[str]:
        column = self._tag.column
        if not self._channel.good_codes and not self._channel.bad_codes:
            return list(column.doubts_of_quality)
        if column.quality or column.possible_quality:
            return []
        return ["no quality column was found for it, so the channel's good_codes and bad_codes were not used"]

    def _conditioner_for(self, stated: StatedUnit | None) -> Conditioner:
        unit = unit_of_column(self._where, stated, self._channel, self._unit_warnings.append)
        factors = conversion(unit, self._channel.unit) if unit and self._channel.unit else None
        if unit == self._channel.unit or factors is None:
            return Conditioner([self._rule])
        self.is_converted = True
        if unit != self._channel.file_unit:
            self._unit_warnings.append(f"{self._where}: converted from {unit} to the channel's {self._channel.unit}")
        return Conditioner([replace(self._rule, scale=factors[0], offset=factors[1])])

    def _raw(self, cells: Cells, numbers: Floats) -> Floats:
        if self._is_switch:
            return switch_numbers(cells, numbers)
        if self._over_range:
            is_marked = np.isin(numbers, self._over_range) & ~np.isin(numbers, self._channel.bad_values)
            return np.where(is_marked, LARGEST_VALUE**2, numbers)
        return numbers

    def _note_qualities(self, chunk: TagChunk, samples: Samples) -> None:
        counts = np.bincount(samples.quality, minlength=256)
        self._counts_by_quality += counts
        for code in set(np.flatnonzero(counts).tolist()) - self._first_by_quality.keys():
            first = int((samples.quality == code).argmax())
            text = " to ".join(cells.text[first] or "" for cells in chunk.cells)
            self._first_by_quality[code] = f"{text[:40]!r} in row {chunk.cells[0].rows[first]}"

    def _doubts_of_quality(self) -> Iterator[str]:
        """A warning for each quality other than good that occurs in the samples."""
        for code, first in sorted(self._first_by_quality.items()):
            quality = Quality(code)
            if quality is not Quality.GOOD:
                what = "above the range, counted as its top" if quality.counts else f"bad ({quality.label})"
                yield f"{counted(int(self._counts_by_quality[code]), 'sample')} {what}, the first {first}"

    def _doubts_of_hold(self, minutes_in_file: int) -> Iterator[str]:
        """Warn if the hold that was worked out from the file is too short to cover the gaps between samples."""
        readings = self.readings
        interval = interval_minutes(readings.median_gap())
        if self._is_switch:
            mostly_changes = 2 * self._changes >= readings.count - 1
            if mostly_changes and readings.count * readings.hold_minutes < minutes_in_file:
                what, fate = ("run signal", "operating") if self._role == "operating" else ("state", "downtime")
                fix = f"set the channel's hold_minutes, or the minutes between changes count as {fate}"
                yield f"the {what} looks logged only when it changes; {fix}"
        elif interval > LONGEST_HOLD_MINUTES:
            yield f"readings are {interval} minutes apart, but each stands for {LONGEST_HOLD_MINUTES} at most"
