"""Which request a reply is credited to, and when a stray reply is blamed on another master."""

import pytest

from ventwatch_drivers.modbus.ledger import Ledger
from ventwatch_drivers.modbus.messages import ACKNOWLEDGED, BUSY, NO_ANSWER_TO_GATEWAY, NO_PATH, Sent, shape_of
from ventwatch_drivers.modbus.observations import Observations
from ventwatch_drivers.modbus.planning import Request

UNIT = 1
ILLEGAL_ADDRESS = 2
TEMPERATURE = Request(UNIT, "holding", 100, 2)
PRESSURE = Request(UNIT, "holding", 200, 2)
"""Its reply looks exactly like the temperature's."""
FLOWS = Request(UNIT, "holding", 300, 8)
MARKER = Request(UNIT, "holding", 100, 1)


def reply_to(request):
    return bytes([3, request.byte_count]) + bytes(request.byte_count)


def refusal(exception):
    return bytes([0x83, exception])


def waiting(ledger):
    return [sent.request for sent in ledger.unanswered(UNIT)]


@pytest.fixture
def seen():
    return Observations()


@pytest.fixture
def ledger(seen):
    return Ledger(seen)


@pytest.fixture
def stalled(ledger):
    """A read and its marker went unanswered for so long that both were given up."""
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.add(Sent(MARKER, 1, is_marker=True))
    assert ledger.marker_before(TEMPERATURE, long_ago=5) is None
    assert waiting(ledger) == []
    return ledger


def test_a_unit_that_wakes_and_answers_everything_in_order_is_not_taken_for_a_second_master(stalled, seen):
    stalled.add(Sent(FLOWS, 10))
    stalled.add(Sent(TEMPERATURE, 11))
    # The reply to the read that was given up is credited to the new one, and so passes over the flows.
    assert stalled.credit(UNIT, reply_to(TEMPERATURE)).to == Sent(TEMPERATURE, 11)
    for request in (MARKER, FLOWS, TEMPERATURE):
        assert stalled.credit(UNIT, reply_to(request)) is None
    assert seen.unasked == set()

    stalled.credit(UNIT, reply_to(FLOWS))  # a fifth reply to four requests
    assert seen.unasked == {shape_of(FLOWS)}


def test_with_nothing_given_up_a_request_that_was_passed_over_excuses_no_stray_reply(ledger, seen):
    ledger.add(Sent(FLOWS, 0))
    ledger.add(Sent(MARKER, 1, is_marker=True))
    ledger.credit(UNIT, reply_to(MARKER))
    assert waiting(ledger) == []
    ledger.credit(UNIT, reply_to(FLOWS))
    assert seen.unasked == {shape_of(FLOWS)}


@pytest.mark.parametrize(("seconds", "unasked"), [(30, set()), (32, {shape_of(MARKER)})])
def test_a_request_that_was_given_up_excuses_a_reply_for_half_a_minute(stalled, seen, seconds, unasked):
    stalled.add(Sent(FLOWS, seconds))
    stalled.credit(UNIT, reply_to(FLOWS))
    stalled.credit(UNIT, reply_to(MARKER))
    assert seen.unasked == unasked


def test_a_reply_is_credited_to_the_earliest_request_that_it_fits(ledger):
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.add(Sent(PRESSURE, 1))
    assert ledger.credit(UNIT, reply_to(PRESSURE)).to.request == TEMPERATURE
    assert waiting(ledger) == [PRESSURE]


def test_a_marker_follows_an_unanswered_read_and_has_a_length_of_its_own(ledger):
    assert ledger.marker_before(PRESSURE, long_ago=-1) is None
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.add(Sent(MARKER, 1))
    marker = ledger.marker_before(PRESSURE, long_ago=5)
    assert shape_of(marker) not in {shape_of(TEMPERATURE), shape_of(MARKER)}
    assert waiting(ledger) == [TEMPERATURE, MARKER]  # nothing is given up until a marker has been tried


def test_a_read_that_is_given_up_is_repeated_before_another_whose_reply_looks_the_same(ledger):
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.add(Sent(MARKER, 1, is_marker=True))
    assert ledger.marker_before(PRESSURE, long_ago=5) == TEMPERATURE


@pytest.mark.parametrize(
    ("exception", "fails_the_latest", "still_waiting"),
    [
        (ILLEGAL_ADDRESS, True, [FLOWS]),
        (BUSY, True, [TEMPERATURE, FLOWS]),
        (NO_PATH, True, [TEMPERATURE, FLOWS]),
        (NO_ANSWER_TO_GATEWAY, True, [TEMPERATURE, FLOWS]),
        (ACKNOWLEDGED, False, [TEMPERATURE, FLOWS]),
    ],
)
def test_only_the_units_own_refusal_settles_an_earlier_request(ledger, exception, fails_the_latest, still_waiting):
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.add(Sent(FLOWS, 1))
    reply = ledger.credit(UNIT, refusal(exception))
    assert (reply and reply.to.request) == (FLOWS if fails_the_latest else None)
    assert waiting(ledger) == still_waiting


def test_a_reply_that_does_not_fit_is_another_masters_only_once_the_true_one_follows(ledger, seen):
    ledger.add(Sent(TEMPERATURE, 0))
    assert ledger.credit(UNIT, reply_to(FLOWS)) is None
    assert seen.unasked == set()
    ledger.credit(UNIT, reply_to(TEMPERATURE))
    assert seen.unasked == {shape_of(FLOWS)}


def test_a_reply_that_does_not_fit_is_not_blamed_on_another_master_if_it_may_be_a_garbled_one_of_ours(ledger, seen):
    ledger.add(Sent(TEMPERATURE, 0))
    ledger.credit(UNIT, reply_to(FLOWS))
    ledger.add(Sent(MARKER, 1, is_marker=True))
    assert ledger.credit(UNIT, reply_to(MARKER)).to.request == MARKER
    assert seen.unasked == set()
