"""Columns of flags, and quality codes that the plant file explains."""

import pytest

from tests.support.recorders import inspected, plant_with, read


def table(header, *rows):
    return "|".join([f"time,{header}", *(f"2026-07-14 12:0{minute},{row}" for minute, row in enumerate(rows))])


def values(content, keys="", warnings=None, column="Value"):
    plant = plant_with(f'unit = "degF", column = "{column}"{keys}')
    return [value for _, value in read(content, warnings, plant)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("TRENDFLAGS_TAG", ("start", "none")), ("Tag Flags", ("1", "0")), ("Item", ("{start}", "{ }"))),
        *(("Operator Name", ("Ann", "Bo")), ("Event ID", ("boot", "log")), ("State Name", ("Heat", "Run"))),
    ],
)
def test_flags_and_notes_split_no_tag(header, cells):
    content = table(f"Value,{header}", f"700,{cells[0]}", f"701,{cells[1]}", f"702,{cells[1]}")
    assert values(content) == [700, 701, 702]


def test_nor_does_a_flag_that_repeats_a_time():
    content = "time,Tag,Value,Flags|2026-07-14 12:00,T,700,log|2026-07-14 12:00,T,701,start|2026-07-14 12:01,T,702,log"
    assert [tag.name for tag in inspected(content).tags if tag.good] == ["T"]


def test_niagaras_alarms_count_and_its_faults_do_not():
    states = ["{alarm}", "{unackedAlarm}", "{ok} @ def", "{alarm,unackedAlarm}", "{alarm,fault}", "{down}", "{stale}"]
    rows = [f'0,{bits},700,{{ }},"{state}"' for bits, state in enumerate(states)]
    content = table("TRENDFLAGS,STATUS,VALUE,TRENDFLAGS_TAG,STATUS_TAG", *rows)
    assert values(content) == values(f"Chamber history|{content}") == [700] * 4 + [None] * 3
    assert [tag.name for tag in inspected(content).tags if tag.numbers] == ["VALUE"]
    assert values(table("Status,Value", *(f'"{state}",700' for state in states))) == [700] * 4 + [None] * 3


CODES = table("Value,Quality", "700,Good", "701,3.0", "702,cal", "703,Bad", ",3")


def test_an_unknown_code_is_bad_and_is_named():
    warnings = []
    assert values(CODES, warnings=warnings) == [700, None, None, None, None]
    for warning in (warnings[-1], inspected(CODES).warnings[-1]):
        assert all(text in warning for text in ("'3.0' (1 sample)", "'cal'", "good_codes", "bad_codes"))
        assert "'Bad'" not in warning


def test_the_plant_file_says_what_a_code_means():
    warnings = []
    assert values(CODES, ', good_codes = [3], bad_codes = ["CAL", "good"]', warnings) == [None, 701, None, None]
    assert not any("unknown" in warning for warning in warnings)


def test_codes_make_a_status_column_count_that_otherwise_would_not():
    content = table("T,Status,X", "700,0,1", "701,4,1", "702,7,1")
    warnings = []
    assert values(content, warnings=warnings, column="T") == [700, 701, 702]
    assert "give the channel good_codes or bad_codes" in warnings[0]
    assert values(content, ", bad_codes = [4]", column="T") == [700, None, 702]
    assert values(content, ", good_codes = [0]", column="T") == [700, None, None]


def test_codes_with_no_column_to_apply_to_are_warned_of():
    warnings = []
    assert values(table("Value,X,X Status", "700,1,4"), ", bad_codes = [4]", warnings) == [700]
    assert "no quality column was found" in warnings[0]
