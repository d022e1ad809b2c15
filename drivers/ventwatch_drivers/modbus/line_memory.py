"""The state that the TCP, RTU and ASCII framings all keep about their line."""

from ventwatch_drivers.modbus.echoes import Echoes
from ventwatch_drivers.modbus.ledger import Ledger
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request


class LineMemory:
    """The requests that await a reply, the echoes that may come, and the bytes that are not yet a frame."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self._ledger = Ledger(observations)
        self._echoes = Echoes(observations)
        self._buffer = b""

    def marker_before(self, request: Request, long_ago: float) -> Request | None:
        marker = self._ledger.marker_before(request, long_ago)
        if marker is None and self._echoes.needs_proof(request):
            return self._ledger.marker_for(request, set())
        return marker

    def reset(self) -> None:
        # Keep the unanswered requests: a gateway or serial server may send a late reply to whichever socket is open.
        self._buffer = b""
        self._echoes.reset()
