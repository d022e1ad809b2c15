import pytest

from tests.support.live import START, ScriptedSource, polled_plant
from tests.support.records import DIP
from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey

TEXT = (DIP / "plant.toml").read_text()


def failing(value, is_bad):
    return lambda device, role, now: None if is_bad((now - START) // 10**6) else value


async def journal(live, kind):
    """As (second, event)."""
    await live.collector.flush()
    rows = [row for row in await live.all_items("/alarms/journal") if row["kind"] == kind]
    return [(int(row["time"][14:16]) * 60 + int(row["time"][17:19]), row["event"]) for row in rows]


@pytest.fixture(params=["instrument", "connection"])
def fault(request, monkeypatch):
    """The kind of alarm that a failed read stands for."""
    read = ScriptedSource.read

    async def read_or_drop(source):
        scan = await read(source)
        if scan.quality.any():
            scan.down = True
            scan.reasons[0] = "no answer"
        return scan

    if request.param == "connection":
        monkeypatch.setattr(ScriptedSource, "read", read_or_drop)
    return request.param


async def test_one_bad_poll_in_five_hides_no_alarm_and_raises_its_own_once(running, fault):
    async with running(polled_plant(TEXT, 1), failing(400, lambda s: s < 200 and s % 5 == 4)) as live:
        await live.pass_minutes(6)
        [(cold, _)] = await journal(live, "reading")
        [(raised, _), (cleared, _)] = await journal(live, fault)
    assert 12 <= cold <= 13
    assert 19 <= raised <= 20
    assert 324 <= cleared <= 326


async def test_isolated_bad_polls_raise_nothing(running, fault):
    async with running(polled_plant(TEXT, 1), failing(800, lambda s: s % 70 == 10)) as live:
        await live.pass_minutes(5)
        assert await live.all_items("/alarms") == []


async def test_slow_polls_that_flicker_stop_chattering(running):
    async with running(polled_plant(TEXT, 30), failing(800, lambda s: s // 30 % 5 == 1)) as live:
        await live.pass_minutes(30)
        events = [event for _, event in await journal(live, "instrument")]
    assert events == ["raised", "cleared", "raised", "cleared", "raised"]


@pytest.mark.parametrize(
    ("samples", "events"),
    [
        ("xx???xx", [(6, "raised")]),
        ("xx.xx.xx", []),
        ("xxxx..???..", [(3, "raised"), (10, "cleared")]),
        ("xxxx..?x..?", [(3, "raised")]),
        ("xxxx??????", [(3, "raised")]),
        ("xxxx....?xx", [(3, "raised"), (7, "cleared")]),
    ],
)
def test_an_unknown_sample_pauses_either_delay(samples, events):
    board, key = Board(), AlarmKey("reading", "rto-1", "combustion")
    for second, sample in enumerate(samples):
        present = {key: Condition("medium", "cold")} if sample == "x" else {}
        board.update("reading", present, Moment(second, second), Delays(3, 3), lambda _, s=sample: s == "?")
    assert [(step.micros, step.event) for step in board.take_journal()] == events


async def test_a_sources_warning_is_one_alarm_until_it_goes(running, monkeypatch):
    read = ScriptedSource.read
    warnings = ["a second master is on the line"]

    async def read_and_warn(source):
        scan = await read(source)
        scan.warning = warnings[-1]
        return scan

    monkeypatch.setattr(ScriptedSource, "read", read_and_warn)
    async with running(polled_plant(TEXT, 1), failing(800, lambda _: False)) as live:
        await live.pass_minutes(1)
        [alarm] = await live.all_items("/alarms")
        assert (alarm["kind"], "second master" in alarm["message"]) == ("connection_at_risk", True)
        warnings.append(None)
        await live.pass_minutes(1)
        assert [event for _, event in await journal(live, "connection_at_risk")] == ["raised", "cleared"]
