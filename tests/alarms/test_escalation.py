from tests.compliance.test_compliance import TEXT
from tests.support.live import MINUTE, polled_plant
from ventwatch._released.functions import due_notices
from ventwatch.alarms.board import Board, Condition, Moment
from ventwatch.alarms.machine import AlarmKey


def test_an_alarm_that_keeps_coming_back_is_escalated_from_when_it_first_came():
    plant, board = polled_plant(TEXT + '\n[notifications.late]\nurl_env = "X"\nafter_minutes = 30\n'), Board()
    down, due = {AlarmKey("connection", None, "plc"): Condition("high", "down")}, []
    for minute in range(35):
        board.update("connection", {} if minute % 20 == 19 else down, Moment(minute * MINUTE, minute * 60))
        due += [minute for _ in due_notices(plant, board.alarms.values(), minute * MINUTE)]
    assert due[0] == 30
