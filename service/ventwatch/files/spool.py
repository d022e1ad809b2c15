"""Samples kept on disk until they are wanted, so that memory does not grow with the length of a file."""

import tempfile
import weakref
from collections import Counter
from typing import IO, NamedTuple

import numpy as np

from ventwatch.engine.holding import windows
from ventwatch.engine.samples import Samples
from ventwatch.errors import VentwatchError
from ventwatch.files.values.gaps import Gaps
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY

_KEPT_IN_MEMORY_BYTES = 32 * 2**20
_BYTES_PER_SAMPLE = 8 + 8 + 1
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE


class _Piece(NamedTuple):
    place: int | Samples
    """Its offset in the file, or the samples themselves."""
    length: int
    first_micros: int
    last_micros: int
    is_in_order: bool


def no_room_for_samples(error: OSError) -> VentwatchError:
    fix = "free some space there, or set TMPDIR to another folder"
    return VentwatchError(f"cannot keep the readings in {tempfile.gettempdir()}: {error.strerror}; {fix}")


class Spool:
    """Keeps the first samples in memory, and the rest in an unnamed temporary file that is deleted after use."""

    def __init__(self) -> None:
        self._bytes_in_memory = 0
        self._file: IO[bytes] | None = None

    def keep(self, samples: Samples) -> int | Samples:
        arrays = (samples.micros, samples.values, samples.quality)
        if self._bytes_in_memory < _KEPT_IN_MEMORY_BYTES:
            self._bytes_in_memory += sum(array.nbytes for array in arrays)
            return samples
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="ventwatch-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(0, 2)
            for array in arrays:
                self._file.write(np.ascontiguousarray(array).data)
            self._file.flush()
        except OSError as error:
            raise no_room_for_samples(error) from None
        return offset

    def samples(self, piece: _Piece) -> Samples:
        if isinstance(piece.place, Samples):
            return piece.place
        assert self._file is not None
        self._file.seek(piece.place)
        data = self._file.read(_BYTES_PER_SAMPLE * piece.length)
        micros, values = np.frombuffer(data, np.int64, 2 * piece.length).reshape(2, -1)
        return Samples(micros, values, np.frombuffer(data, np.uint8, offset=16 * piece.length))


class SpooledSamples:
    """One channel's samples in one file, in the order of the file."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._pieces: list[_Piece] = []
        self._gaps: Gaps | None = Gaps()
        """None once a piece has come out of order."""
        self._counts_by_day: Counter[int] = Counter()
        self.hold_minutes = 1
        self.count = 0
        self.bad_count = 0
        self.first_micros = np.iinfo(np.int64).max
        self.last_micros = np.iinfo(np.int64).min

    def add(self, samples: Samples) -> None:
        micros = samples.micros
        is_in_order = bool((micros[1:] >= micros[:-1]).all())
        ordered = micros if is_in_order else np.sort(micros)
        first = int(ordered[0])
        last = int(ordered[-1])
        self._pieces.append(_Piece(self._spool.keep(samples), len(micros), first, last, is_in_order))
        if first < self.last_micros:
            self._gaps = None
        if self._gaps is not None:
            self._gaps.add_times(ordered)

        days = np.arange(first // _DAY, last // _DAY + 2)
        counts = np.diff(ordered.searchsorted(days * _DAY))
        self._counts_by_day.update(dict(zip(days[:-1][counts > 0].tolist(), counts[counts > 0].tolist(), strict=True)))
        self.count += len(micros)
        self.bad_count += samples.bad_count
        self.first_micros = min(self.first_micros, first)
        self.last_micros = max(self.last_micros, last)

    @property
    def samples(self) -> Samples:
        """All the samples, loaded into memory."""
        return Samples.joined([self._spool.samples(piece) for piece in self._pieces])

    def counts_by_day(self) -> Counter[int]:
        return self._counts_by_day

    def between(self, start: int, end: int) -> Samples:
        """The samples from minute `start` up to, but not including, minute `end`."""
        bounds = start * MICROS_PER_MINUTE, end * MICROS_PER_MINUTE
        parts = []
        for piece in self._pieces:
            if piece.last_micros >= bounds[0] and piece.first_micros < bounds[1]:
                samples = self._spool.samples(piece)
                is_wanted = slice(*samples.micros.searchsorted(bounds)) if piece.is_in_order else None
                parts.append(samples[is_wanted] if is_wanted else samples.between(start, end))
        return Samples.joined(parts)

    def median_gap(self) -> int:
        if self._gaps is None:
            self._gaps = Gaps()
            first = self.first_micros // MICROS_PER_MINUTE
            for start, end in windows([self], first, self.last_micros // MICROS_PER_MINUTE + 1):
                self._gaps.add_times(self.between(start, end).micros)
        return self._gaps.median()
