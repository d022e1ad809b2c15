import pytest

from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.alarms.notifications import Schedule

YEAR = 365 * 1440 * MINUTE
KEY = AlarmKey("connection", None, "plc")
DOWN = {KEY: Condition("high", "down")}
ROUTE = '\n[notifications.late]\nurl_env = "X"\nafter_minutes = 30\nrepeat_minutes = 10\n'
PLANT = polled_plant((DIP / "plant.toml").read_text() + ROUTE)


def moment(minute, error=0):
    return Moment(START + minute * MINUTE + error, minute * 60)


def shelved_for_an_hour(error):
    board, then = Board(), moment(0, error)
    board.update("connection", DOWN, then)
    board.act(KEY.id, "shelved", then.now, "pat", "repair", then.now + 60 * MINUTE)
    return board


@pytest.mark.parametrize("error", [YEAR, -YEAR, 120 * MINUTE])
def test_a_shelf_keeps_its_length_when_the_clock_is_corrected(error):
    board, states = shelved_for_an_hour(error), []
    for minute in (10, 59, 60):
        board.update("connection", DOWN, moment(minute))
        board.expire_shelves(moment(minute).now)
        states.append(board.alarms[KEY].state)
    assert states == ["shelved", "shelved", "unacknowledged"]


@pytest.mark.parametrize("error", [YEAR, -YEAR])
def test_a_shelf_ends_at_a_restart_under_a_corrected_clock(error):
    board = Board(shelved_for_an_hour(error).alarms.values())
    board.expire_shelves(START)
    assert board.alarms[KEY].state == "unacknowledged"


@pytest.mark.parametrize("error", [YEAR, -YEAR])
def test_escalations_and_repeats_keep_time_across_a_step(error):
    board, schedule, first_due = Board(), Schedule(PLANT, "late"), {}
    board.update("connection", DOWN, moment(0, error))
    for minute in range(55):
        for notice in schedule.due(board.alarms.values(), moment(minute, error if minute < 5 else 0)):
            first_due.setdefault(notice.id, minute)
    assert list(first_due.values()) == [30, 40, 50]


def test_repeats_go_on_after_a_restart_under_an_earlier_clock():
    board, schedule = Board(), Schedule(PLANT, "late")
    board.update("connection", DOWN, moment(0, YEAR))
    known = {notice.id for minute in range(600) for notice in schedule.due(board.alarms.values(), moment(minute, YEAR))}
    schedule = Schedule(PLANT, "late", known)
    due = {notice.id for minute in range(45) for notice in schedule.due(board.alarms.values(), moment(minute))}
    assert len(due - known) == 2
