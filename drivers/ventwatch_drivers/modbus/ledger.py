"""Tracks the requests that each unit has not answered yet, and works out which of them a reply belongs to.

A reply carries only its unit, function and length, so a late reply can look exactly like the next one. Transaction ids
do not solve this, because some gateways give a late reply the newest id.

A unit does answer in order. So after an unanswered request it is sent a marker: a throwaway read whose length differs
from that of every outstanding request. Once the marker is answered, no earlier reply can still arrive.
"""

from collections import Counter, defaultdict, deque

from ventwatch_drivers.modbus.lengths import markers_for
from ventwatch_drivers.modbus.messages import (
    ACKNOWLEDGED,
    BUSY,
    NO_ANSWER_TO_GATEWAY,
    NO_PATH,
    Reply,
    Sent,
    Shape,
    could_answer,
    exception_in,
    shape_of,
    shape_of_reply,
)
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request

_MARKERS_IN_ROTATION = 3
_MOST_EXCUSED = 16
_EXCUSED_SECONDS = 30


class Ledger:
    def __init__(self, observations: Observations) -> None:
        self._observations = observations
        self._unanswered: dict[int, list[Sent]] = {}
        self._misfits: dict[int, set[Shape]] = defaultdict(set)
        self._shapes_in_use: set[Shape] = set()
        """The reply shapes that our own reads or another master's use. A marker avoids them if it can."""
        self._given_up: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_EXCUSED))
        """By unit, when each abandoned request was sent. A unit that had only stalled may still answer them."""

    def is_ours(self, unit_id: int) -> bool:
        return unit_id in self._unanswered

    def unanswered(self, unit_id: int) -> list[Sent]:
        return self._unanswered.get(unit_id, [])

    def add(self, sent: Sent) -> None:
        self._observations.start_request()
        self._unanswered.setdefault(sent.request.unit_id, []).append(sent)
        given_up = self._given_up.get(sent.request.unit_id)
        while given_up and sent.at - given_up[0] > _EXCUSED_SECONDS:
            given_up.popleft()
        if not sent.is_marker:
            self._shapes_in_use.add(shape_of(sent.request))

    def marker_before(self, request: Request, long_ago: float) -> Request | None:
        unanswered = self._unanswered.get(request.unit_id)
        if not unanswered:
            return None
        shape = shape_of(request)
        for sent in self._write_off(unanswered, long_ago):
            if not sent.is_marker and sent.request != request and shape_of(sent.request) == shape:
                return sent.request  # repeat it, so that its late reply cannot pass for other registers
        shapes = [shape_of(sent.request) for sent in unanswered]
        in_the_way = [i for i, sent in enumerate(unanswered) if not sent.is_marker or shapes[i] == shape]
        if not in_the_way:
            return None
        return self.marker_for(request, set(shapes[: in_the_way[-1] + 1]))

    def marker_for(self, request: Request, taken: set[Shape]) -> Request:
        """Choose a marker. Unanswered markers take turns in length, since a unit may ignore some lengths."""
        markers = markers_for(request)
        free = [marker for marker in markers if shape_of(marker) not in taken] or markers
        free.sort(key=lambda marker: shape_of(marker) in self._shapes_in_use)
        tries = Counter(shape_of(sent.request) for sent in self.unanswered(request.unit_id))
        return min(free[:_MARKERS_IN_ROTATION], key=lambda marker: tries[shape_of(marker)])

    def credit(self, unit_id: int, pdu: bytes) -> Reply | None:
        """Match a frame to the earliest request that it could answer. That is cautious: later ones stay outstanding."""
        unanswered = self.unanswered(unit_id)
        for index, sent in enumerate(unanswered):
            if could_answer(pdu, sent.request):
                if (exception := exception_in(pdu)) is not None:
                    return self._credit_exception(Reply(unanswered[-1], unit_id, pdu), exception, index)
                if misfits := self._misfits.pop(unit_id, None):
                    self._blame_another_master(misfits if len(unanswered) == 1 else set())
                if given_up := self._given_up.get(unit_id):
                    # This frame may really answer an abandoned request. If so, the requests that it skips over can
                    # still be answered, and their replies must not be blamed on another master.
                    given_up.extend(earlier.at for earlier in unanswered[:index])
                del unanswered[: index + 1]
                return Reply(sent, unit_id, pdu)
        self.set_aside(unit_id, pdu)
        if unanswered:
            self._observations.non_answer = Reply(unanswered[-1], unit_id, pdu)
        return None

    def set_aside(self, unit_id: int, pdu: bytes) -> None:
        """Note a frame that answers none of our requests."""
        if not self.is_ours(unit_id):
            return
        shape = shape_of_reply(unit_id, pdu)
        self._observations.doubtful.add(shape)
        if self._given_up.get(unit_id):
            self._given_up[unit_id].popleft()
        elif self._unanswered[unit_id]:
            self._misfits[unit_id].add(shape)  # just a faulty reply, unless the true reply follows it
        else:
            self._blame_another_master({shape})

    def _blame_another_master(self, shapes: set[Shape]) -> None:
        self._observations.unasked |= shapes
        self._shapes_in_use |= shapes

    def _credit_exception(self, reply: Reply, exception: int, index: int) -> Reply | None:
        """An exception carries no data, so failing the latest request with it cannot record a wrong number."""
        unanswered = self._unanswered[reply.unit_id]
        self._misfits.pop(reply.unit_id, None)
        if exception == ACKNOWLEDGED:  # the data may follow
            self._observations.non_answer = reply
            return None
        if exception == NO_ANSWER_TO_GATEWAY:  # the unit may yet answer
            return reply
        # BUSY and NO_PATH can overtake the reply to an earlier request, so that request stays outstanding.
        if exception not in (BUSY, NO_PATH) or len(unanswered) == 1:
            del unanswered[: index + 1]
        return reply

    def _write_off(self, unanswered: list[Sent], long_ago: float) -> list[Sent]:
        """Abandon long-overdue requests. Otherwise a unit that ignores every marker would never be read again."""
        if not unanswered[-1].is_marker:
            return []
        overdue = [sent for sent in unanswered if sent.at <= long_ago]
        del unanswered[: len(overdue)]
        for sent in overdue:
            self._given_up[sent.request.unit_id].append(sent.at)
        if not unanswered:
            self._misfits.pop(overdue[0].request.unit_id, None)
        return overdue
