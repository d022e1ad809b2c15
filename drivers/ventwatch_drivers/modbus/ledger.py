"""The requests that each unit has yet to answer, and which of them a reply belongs to.

A reply has only its unit, function and length, so a late one can look exactly like the next one. A transaction id is no
cure, since some gateways give a late reply the newest. A unit answers in order, though. After an unanswered request it
is therefore sent a marker: a read whose reply has a length that nothing else outstanding has. Once that is answered, no
earlier reply can still be on its way.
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
        """By our own reads or by another master's. A marker avoids them if it can."""
        self._given_up: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_MOST_EXCUSED))
        """When each such request was sent. A unit that had only stalled still answers them."""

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
                return sent.request  # should its reply come after all, it must not be taken for other registers
        shapes = [shape_of(sent.request) for sent in unanswered]
        in_the_way = [i for i, sent in enumerate(unanswered) if not sent.is_marker or shapes[i] == shape]
        if not in_the_way:
            return None
        return self.marker_for(request, set(shapes[: in_the_way[-1] + 1]))

    def marker_for(self, request: Request, taken: set[Shape]) -> Request:
        """Markers take turns while they go unanswered, since a unit may ignore some lengths."""
        markers = markers_for(request)
        free = [marker for marker in markers if shape_of(marker) not in taken] or markers
        free.sort(key=lambda marker: shape_of(marker) in self._shapes_in_use)
        tries = Counter(shape_of(sent.request) for sent in self.unanswered(request.unit_id))
        return min(free[:_MARKERS_IN_ROTATION], key=lambda marker: tries[shape_of(marker)])

    def credit(self, unit_id: int, pdu: bytes) -> Reply | None:
        """Credit a frame to the earliest request that it could answer, which is the cautious choice."""
        unanswered = self.unanswered(unit_id)
        for index, sent in enumerate(unanswered):
            if could_answer(pdu, sent.request):
                if (exception := exception_in(pdu)) is not None:
                    return self._credit_exception(Reply(unanswered[-1], unit_id, pdu), exception, index)
                if misfits := self._misfits.pop(unit_id, None):
                    self._blame_another_master(misfits if len(unanswered) == 1 else set())
                if given_up := self._given_up.get(unit_id):
                    # The frame may answer one of those, so the requests that it passes over may be answered yet.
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
            self._misfits[unit_id].add(shape)  # it is only a faulty reply, unless the true one follows
        else:
            self._blame_another_master({shape})

    def _blame_another_master(self, shapes: set[Shape]) -> None:
        self._observations.unasked |= shapes
        self._shapes_in_use |= shapes

    def _credit_exception(self, reply: Reply, exception: int, index: int) -> Reply | None:
        """An exception is no data, so the latest request can safely be failed with it."""
        unanswered = self._unanswered[reply.unit_id]
        self._misfits.pop(reply.unit_id, None)
        if exception == ACKNOWLEDGED:  # the data may follow
            self._observations.non_answer = reply
            return None
        if exception == NO_ANSWER_TO_GATEWAY:  # the unit may yet answer
            return reply
        # These two can overtake an earlier request's reply, so they show nothing about it.
        if exception not in (BUSY, NO_PATH) or len(unanswered) == 1:
            del unanswered[: index + 1]
        return reply

    def _write_off(self, unanswered: list[Sent], long_ago: float) -> list[Sent]:
        """Some units ignore every marker. So that they are not shut out, requests long overdue are given up."""
        if not unanswered[-1].is_marker:
            return []
        overdue = [sent for sent in unanswered if sent.at <= long_ago]
        del unanswered[: len(overdue)]
        for sent in overdue:
            self._given_up[sent.request.unit_id].append(sent.at)
        if not unanswered:
            self._misfits.pop(overdue[0].request.unit_id, None)
        return overdue
