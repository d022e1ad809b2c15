"""What a framing has seen besides the replies to its requests. The line reads it."""

from dataclasses import dataclass, field

from ventwatch_drivers.modbus.messages import Reply, Shape


@dataclass(slots=True)
class Observations:
    has_transaction_ids: bool = False
    units_without_ids: set[int] = field(default_factory=set)
    """The units that give every reply the same transaction id."""
    unasked: set[Shape] = field(default_factory=set)
    """Frames from our units that no request of ours accounts for."""
    doubtful: set[Shape] = field(default_factory=set)
    """Frames that matched no request. One may be our true reply, if another frame was accepted in its place."""

    # The rest is about the latest request.
    non_answer: Reply | None = None
    """A frame that explains the failure if no answer comes: a reply that does not fit, or an acknowledgement."""
    wrong_id: tuple[int, int] | None = None
    """The transaction id that came, and the one that was sent."""
    earlier_id: int | None = None
    """The transaction id of an earlier request, whose reply came in its place."""
    is_worth_repeating: bool = False
    """Whether what arrived may have been the answer, so that repeating the request would settle it."""

    def start_request(self) -> None:
        self.non_answer = None
        self.wrong_id = None
        self.earlier_id = None
        self.is_worth_repeating = False
