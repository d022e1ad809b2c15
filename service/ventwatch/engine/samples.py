"""Raw readings to samples: sentinels, scaling, range and rounding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ventwatch.engine.exact import MILLION, Flags, Floats, Ints, Qualities, millionths
from ventwatch.plant.channels import Channel, Milliamps
from ventwatch.plant.units import CONCENTRATIONS, LARGEST_VALUE, POSSIBLE_RANGE, STATE
from ventwatch.rules.working import as_written
from ventwatch.times import MICROS_PER_MINUTE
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
        if len(parts) == 1:
            return cls(parts[0].micros, parts[0].values, parts[0].quality)
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.micros for part in parts)]),
            np.concatenate([np.empty(0, np.int64), *(part.values for part in parts)]),
            np.concatenate([np.empty(0, np.uint8), *(part.quality for part in parts)]),
        )

    def __getitem__(self, which: Ints | Flags | slice) -> "Samples":
        return Samples(self.micros[which], self.values[which], self.quality[which])

    def between(self, start: int, end: int) -> "Samples":
        """Those from minute `start` up to `end`."""
        return self[(self.micros >= start * MICROS_PER_MINUTE) & (self.micros < end * MICROS_PER_MINUTE)]

    @property
    def bad_count(self) -> int:
        return int(np.count_nonzero(self.quality > Quality.OVER_RANGE.value))


@dataclass(frozen=True, slots=True)
class SampleRule:
    """How one channel's raw readings become samples."""

    scale: Fraction
    offset: Fraction
    sentinels: tuple[float, ...]
    low: int
    high: int
    counts_over_range: bool
    running_above: int | None = None
    """A run signal becomes 1 above this, and 0 otherwise."""
    failure_levels: tuple[int, int] = (-2 * _LARGEST - 1, 2 * _LARGEST + 1)
    """A value at or beyond either means that the current loop has failed."""
    saturated_from: int = 2 * _LARGEST + 1
    is_state: bool = False
    """It becomes 1 unless it is zero."""

    @classmethod
    def for_files(cls, role: str, channel: Channel) -> Self:
        possible = POSSIBLE_RANGE.get(channel.unit or "", (-LARGEST_VALUE, LARGEST_VALUE))
        low, high = map(_bounded, channel.range or possible)
        is_concentration = role == "organics" or channel.unit in CONCENTRATIONS
        counts_over_range = is_concentration and bool(channel.range or channel.milliamps)
        threshold = None if channel.running_above is None else _bounded(channel.running_above)
        rule = cls(as_written(1), as_written(0), channel.bad_values, low, high, counts_over_range, threshold)
        return replace(rule, is_state=True) if channel.unit == STATE else rule

    @classmethod
    def for_polls(cls, role: str, channel: Channel) -> "SampleRule":
        sentinels = channel.bad_values
        if sentinels and (channel.type == "float32" or channel.node is not None):
            # A sentinel sent as a 32-bit float arrives rounded like any other.
            fitting = [value for value in sentinels if abs(value) <= _LARGEST_FLOAT32 * (1 + 2e-8)]
            sentinels += tuple(seven_digits(np.array(fitting, np.float32).astype(np.float64)))
        elif channel.type and "int" in channel.type:
            # Manuals give the same bits as 0x8000 or as -32768.
            span = 2 ** int(channel.type[-2:])
            sentinels += tuple(value - span if value >= 0 else value + span for value in sentinels)
        rule = cls.for_files(role, channel)
        if channel.milliamps:
            return _current_loop(replace(rule, sentinels=sentinels), channel.milliamps)
        return replace(rule, sentinels=sentinels, scale=as_written(channel.scale), offset=as_written(channel.offset))


@lru_cache(maxsize=1024)
def _bounded(value: float) -> int:
    return millionths(as_written(min(max(value, -LARGEST_VALUE), LARGEST_VALUE)))


def _current_loop(rule: SampleRule, loop: Milliamps) -> SampleRule:
    """NAMUR NE 43: a transmitter saturates at 3.8 and 20.5 mA, and signals failure from 3.6 down and 21 up."""
    (raw_low, raw_high) = map(as_written, loop.raw)
    (low, high) = map(as_written, loop.span)
    scale = (high - low) / (raw_high - raw_low)

    def at(milliamps: str) -> int:
        return _bounded(float(low + (high - low) * (Fraction(milliamps) - 4) / 16))

    return replace(
        rule,
        scale=scale,
        offset=low - raw_low * scale,
        low=max(rule.low, at("3.8") + 1),
        high=min(rule.high, at("20.5")),
        saturated_from=at("20.5"),
        failure_levels=(at("3.6"), at("21")),
    )


def _in_millionths(number: Fraction) -> float:
    return number.numerator * MILLION / number.denominator


class Conditioner:
    """Applies one rule to many readings of a channel, or a rule each to one reading of many channels."""

    def __init__(self, rules: Sequence[SampleRule]) -> None:
        self._rules = rules
        self._scale = np.array([_in_millionths(rule.scale) for rule in rules])
        self._offset = np.array([_in_millionths(rule.offset) for rule in rules])
        self._largest_offset = np.abs(self._offset).max()
        self._low = np.array([rule.low for rule in rules], np.int64)
        self._high = np.array([rule.high for rule in rules], np.int64)
        self._counts_over_range = np.array([rule.counts_over_range for rule in rules])
        self._saturated_from = np.array([rule.saturated_from for rule in rules], np.int64)
        self._failed_low, self._failed_high = np.array([rule.failure_levels for rule in rules], np.int64).T
        self._has_threshold = np.array([rule.running_above is not None for rule in rules])
        self._threshold = np.array([rule.running_above or 0 for rule in rules], np.int64)
        states = np.array([rule.is_state for rule in rules])
        self._is_state = states if states.any() else None
        self._sentinels = np.full((max(len(rule.sentinels) for rule in rules), len(rules)), np.nan)
        for index, rule in enumerate(rules):
            self._sentinels[: len(rule.sentinels), index] = rule.sentinels

    def apply(
        self, raw: Floats, source_quality: Qualities, decimals: NDArray[np.uint8] | None = None
    ) -> tuple[Ints, Qualities]:
        """Values in millionths and their qualities. The first fault found is the one named."""
        quality = source_quality.copy()
        at_high_limit = quality == Quality.OVER_RANGE.value if quality.any() else None
        if at_high_limit is not None:
            quality[at_high_limit] = Quality.GOOD  # for now, since its number must pass the same tests

        def mark(faulty: Flags, fault: Quality) -> None:
            if faulty.any():
                quality[faulty & (quality == Quality.GOOD.value)] = fault

        mark(~np.isfinite(raw), Quality.NOT_A_NUMBER)
        with np.errstate(over="ignore", invalid="ignore"):
            for sentinels in self._sentinels:
                mark((raw == sentinels) | (np.round(raw, 6) == sentinels), Quality.SENTINEL)
            if decimals is not None:
                raw = raw / 10.0**decimals
            values = self._scaled(np.where(quality == Quality.GOOD.value, raw, 0.0) if quality.any() else raw)
        mark((values <= self._failed_low) | (values >= self._failed_high), Quality.LOOP_FAULT)
        over = (values > self._high) | (values >= self._saturated_from)
        if over.any():
            mark(over & self._counts_over_range, Quality.OVER_RANGE)
        mark(over | (values < self._low), Quality.OUT_OF_RANGE)
        kept = np.minimum(values, self._high)
        if at_high_limit is not None:
            # With no range the number stands for the limit, which it cannot if it is zero or less.
            mark(at_high_limit & ~self._counts_over_range & (values <= 0), Quality.OUT_OF_RANGE)
            mark(at_high_limit, Quality.OVER_RANGE)
            kept = np.where(at_high_limit & self._counts_over_range, self._high, kept)
        if self._has_threshold.any():
            kept = np.where(self._has_threshold, (values > self._threshold) * MILLION, kept)
        if self._is_state is not None:
            kept = np.where(self._is_state, (values != 0) * MILLION, kept)
        return np.where(quality <= Quality.OVER_RANGE.value, kept, 0) if quality.any() else kept, quality

    def _scaled(self, raw: Floats) -> Ints:
        product = raw * self._scale
        scaled = product + self._offset
        np.clip(scaled, -2 * _LARGEST, 2 * _LARGEST, out=scaled)
        rounded = np.rint(scaled)
        values: Ints = rounded.astype(np.int64)
        # Floats settle all but the values within their own error of a tie; those are worked out exactly.
        from_whole = np.abs(np.subtract(scaled, rounded, out=rounded), out=rounded)
        largest = max(product.max(initial=0), -product.min(initial=0)) + self._largest_offset
        if 0.5 - from_whole.max(initial=0) > largest * 2**-50:
            return values
        error = (np.abs(product) + np.abs(self._offset)) * 2**-50
        doubtful = (0.5 - from_whole <= error) & (np.abs(scaled) < 2 * _LARGEST)
        for index in np.flatnonzero(doubtful).tolist():
            rule = self._rules[index if len(self._rules) > 1 else 0]
            values[index] = millionths(as_written(raw[index]) * rule.scale + rule.offset)
        return values
