from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import Alarm, AlarmKey, Event, transition
from ventwatch.errors import InputError

NORMAL = Alarm(AlarmKey("reading", "rto-1", "combustion"), "medium", "low")


def after(events):
    alarm = NORMAL
    for now, event in enumerate(events):
        alarm = transition(alarm, event, now, 99)
    return alarm


@pytest.mark.parametrize(
    ("events", "state"),
    [
        ("raised", "unacknowledged"),
        ("raised acknowledged", "acknowledged"),
        ("raised acknowledged raised", "acknowledged"),
        ("raised acknowledged cleared", "normal"),
        ("raised cleared", "returned_unacknowledged"),
        ("raised cleared raised", "unacknowledged"),
        ("raised cleared acknowledged", "normal"),
        ("raised shelved cleared raised acknowledged", "shelved"),
        ("raised acknowledged shelved shelf_expired", "unacknowledged"),
        ("raised shelved cleared unshelved", "normal"),
    ],
)
def test_events_lead_to_this_state(events, state):
    assert after(events.split()).state == state


@given(st.lists(st.sampled_from(get_args(Event)), max_size=12))
def test_only_its_condition_makes_an_alarm_active_and_an_active_one_is_never_normal(events):
    try:
        alarm = after(events)
    except InputError:
        assert "shelved" in events
        return
    assert alarm.active == ([event for event in events if event in ("raised", "cleared")][-1:] == ["raised"])
    assert alarm.state in (
        ("unacknowledged", "acknowledged", "shelved")
        if alarm.active
        else ("normal", "returned_unacknowledged", "shelved")
    )
    assert (alarm.shelved_until_micros is not None) == (alarm.state == "shelved")


@pytest.mark.parametrize("event", ["acknowledged", "shelved"])
def test_an_alarm_that_becomes_more_serious_is_announced_anew(event):
    key = AlarmKey("out_of_control", "rto-1", "inlet")
    board = Board()
    board.update(key.kind, {key: Condition("medium", "another stands in")}, Moment(0, 0))
    board.act(key.id, event, 0, "pat", "known", 10**9)
    board.update(key.kind, {key: Condition("high", "none stands in")}, Moment(10**6, 1))
    alarm = board.alarms[key]
    assert (alarm.state, alarm.priority, alarm.raised_micros) == ("unacknowledged", "high", 10**6)
