"""Recognises echoes of our own requests, which some RS-485 adapters send back.

An echo can look like a valid reply, and a true reply can begin with the same bytes as its request. Either can happen
only if the address's high byte equals the reply's byte count, as in a read of 18 coils at address 768.

Such a copy is treated as an echo, unless two things hold: this request has drawn only a copy of itself before, and the
previous exchange showed that the line does not echo.
"""

from collections import deque

from ventwatch_drivers.modbus.messages import Sent
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request

_LATE_ECHOES = 4


class Echoes:
    def __init__(self, observations: Observations) -> None:
        self.expected: deque[bytes] = deque(maxlen=_LATE_ECHOES)
        """Frames that were sent and may yet come back."""
        self._observations = observations
        self._latest: Request | None = None
        self._latest_frame = b""
        self._line_echoes = False
        self._was_copied = False
        self._was_clean = False
        """Whether the last exchange was answered with no copy of its request."""
        self._mirrored: set[Request] = set()
        """Requests whose only answer was a copy of themselves."""

    def needs_proof(self, request: Request) -> bool:
        """Whether a marker must first show that the line does not echo."""
        return bool(self._mirrored) and not self._was_clean and request in self._mirrored

    def sent(self, sent: Sent, frame: bytes) -> None:
        if self._mirrored and self._was_clean and sent.request in self._mirrored:
            self.expected.clear()
        else:
            self.expected.append(frame)
        self._latest = sent.request
        self._latest_frame = frame
        self._was_copied = False
        self._was_clean = False

    def take(self, data: bytes) -> int:
        """The size of the echo that `data` starts with, or 0."""
        for frame in self.expected:
            if data.startswith(frame):
                self.expected.remove(frame)
                self._copied(is_whole=True)
                return len(frame)
        return 0

    def may_be_starting(self, data: bytes) -> bool:
        is_start = any(frame.startswith(data) for frame in self.expected)
        if is_start:
            self._copied(is_whole=False)
        return is_start

    def answered(self, frame: bytes) -> None:
        """Note that `frame` has answered the latest request."""
        if self._was_copied:
            self._confirm()
        self.expected.clear()
        is_copy = frame.startswith(self._latest_frame) or self._latest_frame.startswith(frame)
        self._was_clean = not is_copy
        if self._mirrored and not is_copy:
            self._mirrored.discard(self._latest)

    def reset(self) -> None:
        """Forget whether the line echoes, since a new connection may go through a different adapter."""
        self._line_echoes = False

    def _copied(self, is_whole: bool) -> None:
        request = self._latest
        self._was_copied |= is_whole
        if request is None or self._line_echoes:
            return
        if request.address >> 8 == request.byte_count:
            self._mirrored.add(request)
            self._observations.is_worth_repeating = True
        elif is_whole:
            self._confirm()

    def _confirm(self) -> None:
        self._line_echoes = True
        self._mirrored.clear()
