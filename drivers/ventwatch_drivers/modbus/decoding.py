"""Converts the bytes of a reply to numbers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ventwatch_drivers.float32 import seven_digits
from ventwatch_drivers.modbus.points import ModbusPoint

_STORED_AS = {"bcd16": "uint16", "bcd32": "uint32"}
_DIGIT_PLACES = np.arange(8)


def byte_positions(point: ModbusPoint) -> list[int]:
    """Where the value's bytes lie in its registers, most significant first."""
    words = range(point.size // 2)
    within = (1, 0) if point.order in ("BADC", "DCBA") else (0, 1)
    return [2 * word + byte for word in (words[::-1] if point.order in ("CDAB", "DCBA") else words) for byte in within]


def _from_bcd(words: NDArray[np.int64]) -> NDArray[np.float64]:
    """Four bits to a decimal digit. A word with a digit over 9 is not a number."""
    digits = words[:, np.newaxis] >> 4 * _DIGIT_PLACES & 0xF
    return np.where((digits > 9).any(axis=1), np.nan, digits @ 10**_DIGIT_PLACES)


class Decoder:
    """Decodes all the points of one read together. Built once, since the layout never changes."""

    def __init__(self, points: Sequence[ModbusPoint], start: int) -> None:
        self._size = len(points)
        self._bit_offsets = np.array([point.address - start for point in points]) if points[0].type is None else None
        self._single_bits = [(index, point.bit) for index, point in enumerate(points) if point.bit is not None]
        self._groups = []
        for kind in {point.type for point in points if point.type}:
            members = [index for index, point in enumerate(points) if point.type == kind]
            gather = [points[i].offset_from(start) + byte for i in members for byte in byte_positions(points[i])]
            dtype = np.dtype(_STORED_AS.get(kind, kind)).newbyteorder(">")
            self._groups.append((kind, dtype, np.array(members), np.array(gather)))

    def decode(self, data: bytes) -> NDArray[np.float64]:
        octets = np.frombuffer(data, np.uint8)
        if self._bit_offsets is not None:
            return np.array(np.unpackbits(octets, bitorder="little")[self._bit_offsets], np.float64)
        values = np.empty(self._size)
        with np.errstate(invalid="ignore"):  # a signalling NaN is just a bad reading
            for kind, dtype, members, gather in self._groups:
                numbers = octets.take(gather).view(dtype).astype(np.float64)
                if kind == "float32":
                    numbers = seven_digits(numbers)
                elif kind in _STORED_AS:
                    numbers = _from_bcd(numbers.astype(np.int64))
                if len(numbers) == self._size:  # all of one type, as is usual, so already in order
                    values = numbers
                else:
                    values[members] = numbers
        for index, bit in self._single_bits:
            if not np.isnan(values[index]):
                values[index] = int(values[index]) >> bit & 1
        return values


def decode_one(point: ModbusPoint, data: bytes) -> float:
    """Decode one point, whose bytes are at the start of `data`."""
    return float(Decoder([point], point.address).decode(data)[0])
