"""Workbooks in the xls format."""

import random
from contextlib import suppress
from datetime import datetime, time

import pytest

from tests.support.recorders import old_workbook, read
from ventwatch.errors import InputError

DAY = datetime(2026, 7, 14)  # noqa: DTZ001 - a spreadsheet's times have no zone
CELLS = [1400.1, "#DIV/0!", "", "1410", "OPEN"]
ROWS = [["Log"], ["Time", "TE-101"], *([DAY.replace(hour=6, minute=at), cell] for at, cell in enumerate(CELLS))]


@pytest.mark.parametrize("dates_1904", [False, True])
def test_dates_numbers_and_error_cells_are_read(dates_1904):
    content = old_workbook(dates_1904, empty=[], data=ROWS)
    assert read(content) == [
        ("07-14 11:00", 1400.1),
        ("07-14 11:01", None),
        ("07-14 11:03", 1410),
        ("07-14 11:04", None),
    ]
    in_two_columns = old_workbook(dates_1904, data=[["Date", "Time", "TE-101"], [DAY, time(6, 5), 1400]])
    assert read(in_two_columns) == [("07-14 11:05", 1400)]


def test_a_web_page_called_xls_and_a_workbook_cut_short_are_named():
    with pytest.raises(InputError, match="web page or XML"):
        read("<html><table><tr><td>Time</td></tr></table></html>")
    with pytest.raises(InputError, match="has a password, is damaged"):
        read(old_workbook(data=ROWS)[:2000])


def test_a_damaged_one_ends_in_a_result_or_a_clear_error():
    whole = old_workbook(data=ROWS)
    choices = random.Random(1)
    for _ in range(40):
        damaged = bytearray(whole)
        damaged[choices.randrange(8, 2200)] = choices.randrange(256)
        with suppress(InputError):
            read(bytes(damaged))
