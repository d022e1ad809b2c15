"""Raw readings to samples: sentinels, scaling, range and rounding."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from ventwatch.engine.exact import MILLION, Flags, Floats, Ints, Qualities, as_written, millionths
from ventwatch.plant.channels import Channel
from ventwatch.plant.units import LARGEST_VALUE
from ventwatch_drivers.float32 import seven_digits
from ventwatch_drivers.quality import Quality

_LARGEST = int(LARGEST_VALUE) * MILLION
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


@dataclass(frozen=True, slots=True)
class Samples:
    """One channel's samples. A bad one has the value 0, which nothing reads."""

    micros: Ints
    values: Ints
    quality: Qualities

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> Self:
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.micros for part in parts)]),
            np.concatenate([np.empty(0, np.int64), *(part.values for part in parts)]),
            np.concatenate([np.empty(0, np.uint8), *(part.quality for part in parts)]),
        )

    def __getitem__(self, which: Ints | Flags) -> "Samples":
        return Samples(self.micros[which], self.values[which], self.quality[which])


@dataclass(frozen=True, slots=True)
class SampleRule:
    """How one channel's raw readings become samples."""

    scale: Fraction
    offset: Fraction
    sentinels: tuple[float, ...]
    low: int
    high: int
    counts_over_range: bool

    @classmethod
    def for_files(cls, role: str, channel: Channel) -> Self:
        return cls(Fraction(1), Fraction(0), channel.bad_values, *_bounds(channel), role == "organics")

    @classmethod
    def for_polls(cls, role: str, channel: Channel) -> Self:
        sentinels = channel.bad_values
        if channel.type == "float32" or channel.node is not None:
            # A sentinel sent as a 32-bit float arrives rounded like any other.
            fitting = [value for value in sentinels if abs(value) <= _LARGEST_FLOAT32 * (1 + 2e-8)]
            sentinels += tuple(seven_digits(np.array(fitting, np.float32).astype(np.float64)))
        scale, offset = as_written(channel.scale), as_written(channel.offset)
        return cls(scale, offset, sentinels, *_bounds(channel), role == "organics")


def _bounds(channel: Channel) -> tuple[int, int]:
    low, high = (
        millionths(as_written(min(max(bound, -LARGEST_VALUE), LARGEST_VALUE)))
        for bound in channel.range or (-LARGEST_VALUE, LARGEST_VALUE)
    )
    return low, high


class Conditioner:
    """Applies one rule to many readings of a channel, or a rule each to one reading of many channels."""

    def __init__(self, rules: Sequence[SampleRule]) -> None:
        self._rules = rules
        self._scale = np.array([float(rule.scale * MILLION) for rule in rules])
        self._offset = np.array([float(rule.offset * MILLION) for rule in rules])
        self._low = np.array([rule.low for rule in rules], np.int64)
        self._high = np.array([rule.high for rule in rules], np.int64)
        self._counts_over_range = np.array([rule.counts_over_range for rule in rules])
        self._sentinels = np.full((max(len(rule.sentinels) for rule in rules), len(rules)), np.nan)
        for index, rule in enumerate(rules):
            self._sentinels[: len(rule.sentinels), index] = rule.sentinels

    def apply(self, raw: Floats, source_quality: Qualities) -> tuple[Ints, Qualities]:
        """Values in millionths and their qualities. The first fault found is the one named."""
        quality = source_quality.copy()

        def mark(faulty: Flags, fault: Quality) -> None:
            quality[faulty & (quality == Quality.GOOD)] = fault

        mark(~np.isfinite(raw), Quality.NOT_A_NUMBER)
        with np.errstate(over="ignore", invalid="ignore"):
            for sentinels in self._sentinels:
                mark((raw == sentinels) | (np.round(raw, 6) == sentinels), Quality.SENTINEL)
            values = self._scaled(np.where(quality == Quality.GOOD, raw, 0.0))
        mark((values > self._high) & self._counts_over_range, Quality.OVER_RANGE)
        mark((values > self._high) | (values < self._low), Quality.OUT_OF_RANGE)
        return np.where(quality <= Quality.OVER_RANGE, np.minimum(values, self._high), 0), quality

    def _scaled(self, raw: Floats) -> Ints:
        product = raw * self._scale
        scaled = np.clip(product + self._offset, -2 * _LARGEST, 2 * _LARGEST)
        rounded = np.rint(scaled)
        values: Ints = rounded.astype(np.int64)
        # Floats settle all but the values within their own error of a tie; those are worked out exactly.
        error = (np.abs(product) + np.abs(self._offset)) * 2**-50
        doubtful = (0.5 - np.abs(scaled - rounded) <= error) & (np.abs(scaled) < 2 * _LARGEST)
        for index in np.flatnonzero(doubtful).tolist():
            rule = self._rules[index if len(self._rules) > 1 else 0]
            values[index] = millionths(as_written(raw[index]) * rule.scale + rule.offset)
        return values
