import io
import logging
from contextlib import closing

import pytest

from tests.support.processes import wait_for
from ventwatch.cli.service_log import LimitedLog


@pytest.fixture
def limited():
    output, log = io.StringIO(), logging.Logger("a library")
    with closing(LimitedLog(output)) as handler:
        log.addHandler(handler)
        yield log, handler, output


def test_a_repeated_message_is_counted_and_hides_no_other(limited):
    log, handler, output = limited
    for source in ["plc"] * 1000 + ["scada"]:
        log.warning("%s failed", source)
    log.error("cannot record")
    handler.end_period()
    summary = "980 more of this kind were left out of the log in the last minute: plc failed"
    assert output.getvalue().splitlines() == ["plc failed"] * 20 + ["scada failed", "cannot record", summary]


def test_messages_and_tracebacks_that_differ_each_time_are_limited_too(limited):
    log, _, output = limited
    for number in range(1000):
        log.warning("a sign-in from address %d failed", number)
        log.error("socket %d", number, exc_info=OSError("no file is left"))
    assert (output.getvalue().count("a sign-in"), output.getvalue().count("no file is left")) == (200, 20)


def test_a_period_ends_by_itself_and_the_message_is_written_again(limited, monkeypatch):
    monkeypatch.setattr("ventwatch.cli.service_log._PERIOD_SECONDS", 0.2)
    log, _, output = limited

    def fail():
        log.warning("plc failed")
        return "left out" in output.getvalue() and output.getvalue().endswith("\nplc failed\n")

    wait_for(lambda: any(fail() for _ in range(100)))
    assert output.getvalue().count("\nplc failed") >= 20
