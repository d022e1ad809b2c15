"""What a file says about its own units, zone, marks and qualities."""

import pytest

from tests.support.recorders import inspected, plant_with, read
from ventwatch.errors import InputError

NOON = "2026-07-14 12:00"


def values(content, keys='column = "T"', warnings=None):
    return [value for _, value in read(content, warnings, plant_with(f'unit = "degF", {keys}'))]


@pytest.mark.parametrize(
    "header",
    [
        *("T (°C)", "T [deg C]", "T_degC", "T, ℃", "T (C)", "T (Â°C)", "T (*C)", "T - Celsius", "°C T", "T °C avg"),
        *("T (°C) (PV)", "T (PV, °C)", "T (degrees Celsius)", "T.DegC.PV", "T/°C", "T <°C>"),
        *("#1:oC", "T:OC", "T=oC", "T oC avg", "TEMPDEGC", "T (grados C)", "T (摄氏度)"),
    ],
)
def test_a_unit_is_found_anywhere_in_a_header(header):
    assert values(f"time;{header}|{NOON};800", f'column = "{header}"') == [1472]


@pytest.mark.parametrize(
    "content",
    [
        f"time,Unit,T|{NOON},C,800",
        f"time,Unit,X,Unit,T|{NOON},F,1,C,800",
        f"time,X,Unit,T,Unit|{NOON},1,F,800,C",
        f"time,T,X,T Units|{NOON},800,1,C",
        f"time,T,|{NOON},800,°C",
        f"Unit: °C|time,T|{NOON},800",
        f"Channel,Sensor,Unit|X,Type K,°F|T,Type K,°C|time,X,T|{NOON},1,800",
        f"X|Unit: m|T|Unit: °C|time,X,T|{NOON},1,800",
        f"No.,Date&Time,ms,T,X|NO.,Time,ms,degC,V|1,{NOON},0,800,1.5",
    ],
)
def test_or_near_it(content):
    assert values(content) == [1472]


@pytest.mark.parametrize(
    "header",
    [
        *("T (PV)", "T (Zone 1)", "T (Type K)", "T [Avg]", "T ()", "Degreaser T", "T_101", "Top of bed"),
        *("T (TE-101A)", "T (North)", "Plant:RTO:TE101", "[default]Line/Temp", "Température"),
    ],
)
def test_other_words_state_none(header):
    warnings = []
    assert values(f"time,{header}|{NOON},800", f'column = "{header}"', warnings) == [800]
    assert warnings == []


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        *(("time,T (grd)", "grd"), ("time,T [Reaumur]", "Reaumur"), ("time,T (0C)", "0C"), ("time,#1:dC", "dC")),
        *(("time,Temp K", "K"), ("time,T %B0C", "%B0C"), ("time,T:mA:avg", "mA"), ("time,T|,grd", "grd")),
        *(("Unit: grd|time,T", "grd"), ("All values in Celcius|time,T", "Celcius"), ("Temperature in K|time,T", "K")),
    ],
)
def test_what_only_seems_to_be_a_unit_is_said_until_file_unit_settles_it(heading, text):
    content = f"{heading}|{NOON},800"
    column = heading.partition("time,")[2].partition("|")[0]
    warnings = []
    assert values(content, f'column = "{column}", file_unit = "degC"', warnings) == [1472]
    assert warnings == []
    assert values(content, f'column = "{column}"', warnings) == [800]
    for [warning] in (warnings, inspected(content).warnings):
        assert f"'{text}' seems to state a unit, but was not understood" in warning


@pytest.mark.parametrize(
    "heading",
    [
        *("Range: 0 to 1200 °C|time,T", "Range: 0 to 1200 C|time,T", "Span,0,1200,deg C|time,T"),
        *("High alarm: 850°C|time,T", "T,Type K,0 to 1200 °C|time,T", "time,T|Limit,850 °C"),
    ],
)
def test_a_range_or_limit_in_another_scale_is_refused_until_file_unit_settles_it(heading):
    content = f"{heading}|{NOON},800"
    with pytest.raises(InputError, match="may mean that it is in degC"):
        values(content)
    assert values(content, 'column = "T", file_unit = "degC"') == [1472]


@pytest.mark.parametrize(
    ("heading", "is_said"),
    [
        *(("Range: 4 to 20 mA|time,T", True), ("Range: 0 to 2000 °F|time,T", False)),
        *(("Range: 0 to 1200 °C|time,T (°F)", False), ("Line 2 C|time,T", False)),
    ],
)
def test_other_amounts_in_titles_change_no_value(heading, is_said):
    warnings = []
    assert values(f"{heading}|{NOON},800", warnings=warnings) == [800]
    assert bool(warnings) == is_said


def flows(heading, keys="", warnings=None):
    column = heading.partition("time,")[2].partition("|")[0]
    plant = plant_with(f'unit = "lb/h", column = "{column}"{keys}', "other", "flow")
    return [value for _, value in read(f"{heading}|{NOON},800", warnings, plant)]


@pytest.mark.parametrize("heading", ["Q (lb/hr)", "Q [LBS/HOUR]", "Q lbs/h", "Q (lb per hour)", "Q (pph)", "Q|,Lb/Hr"])
def test_spellings_of_one_rate_are_one_unit(heading):
    warnings = []
    assert flows(f"time,{heading}", warnings=warnings) == [800]
    assert warnings == []


@pytest.mark.parametrize(
    "heading",
    [
        *("time,Q (lb/min)", "time,Q (klb/h)", "time,Q [t/h]", "time,Q:lb/min", "time,Q lb/min avg", "time,Q (lb/day)"),
        *("time,Q (1000 lb/h)", "time,Q (drums/h)", "time,Q|,lb/s", "Unit: lb/min|time,Q"),
    ],
)
def test_another_rate_is_refused_until_file_unit_overrides_it(heading):
    with pytest.raises(InputError, match=r"cannot convert .* to the channel's lb/h"):
        flows(heading)
    assert flows(heading, ', file_unit = "lb/h"') == [800]


def test_another_tags_unit_does_not_count():
    assert values(f"time,T,X,Unit|{NOON},800,1,°C") == [800]
    assert values(f"time,X,Unit,T|{NOON},1,°C,800") == [800]


@pytest.mark.parametrize(
    "header",
    [
        *("T (deg)", "T (°)", "T (Celcius)", "T Farenheit", "T (K)", "T (mA)", "T (degCC)", "Temp_C", "T (°F or °C)"),
        *("#1:C", "T (in C)", "T °C x10", "T:mV"),
    ],
)
def test_a_doubtful_unit_is_refused_until_file_unit_settles_it(header):
    content = f"time,{header}|{NOON},800"
    with pytest.raises(InputError, match="file_unit"):
        values(content, f'column = "{header}"')
    assert values(content, f'column = "{header}", file_unit = "degC"') == [1472]


def test_file_unit_yields_only_to_a_clear_statement():
    warnings = []
    assert values(f"time,T (°F)|{NOON},800", 'column = "T", file_unit = "degC"', warnings) == [800]
    assert "file_unit says degC; it was read as degF" in warnings[0]
    assert values(f"time,T (C)|{NOON},800", 'column = "T", file_unit = "degF"') == [800]
    assert values(f"time,T|{NOON},1073.15", 'column = "T", file_unit = "K"') == [1472]
    with pytest.raises(InputError, match="psi cannot be converted to the channel's degF"):
        plant_with('unit = "degF", column = "T", file_unit = "psi"')


def test_a_name_found_only_without_its_brackets_is_warned_of():
    warnings = []
    assert values(f"time,T (SP)|{NOON},800", warnings=warnings) == [800]
    assert "read from the column 'T (SP)'" in warnings[0]


@pytest.mark.parametrize(
    ("heading", "hour"),
    [
        ("time", 17),
        ("Time (CST)", 18),
        ("Time (CST/CDT)", 17),
        ("Time (ET)", 16),
        ("Time [America/Denver]", 18),
        ("Time (no daylight time)", 18),
        ("Local Standard Time", 18),
        ("Time (GMT -06:00:00)", 18),
        ("Time UTC+0530", 6),
        ("Time zone: UTC|time", 12),
        ("Time Zone,(UTC-06:00) Central Time (US & Canada)|time", 17),
        ("Time Zone,-360|DST,On|time", 17),
        ("Time Zone,America/Chicago|Daylight Saving,Off|time", 18),
        ("Printed,2026-08-01 10:00 EDT|time", 17),
    ],
)
def test_a_stated_zone_is_used(heading, hour):
    [(time, _)] = read(f"{heading},TE-101|{NOON},1")
    assert int(time[6:8]) == hour


def test_a_zone_in_a_column_is_used_and_a_flag_overrides_a_header_aloud():
    assert read(f"time,tz_cd,TE-101|{NOON},EDT,1") == [("07-14 16:00", 1)]
    warnings = []
    assert read(f"Time (CST),TE-101|{NOON},1", warnings, clock="local") == [("07-14 17:00", 1)]
    assert "--clock local was obeyed" in warnings[0]
    with pytest.raises(InputError, match="in NZST, which does not settle them"):
        read(f"Time (NZST),TE-101|{NOON},1")


@pytest.mark.parametrize(
    "cell",
    [
        *("12:00:00:5 07/14/2026", "12:00 PM 14-Jul-26", "20260714120000", "20260714T120000", "14.07.2026 - 12:00"),
        *("Tue Jul 14 12:00:00 2026", "7/14/2026 12:00\u202fPM", "2026/07/14 12:00:00", "2026071412"),
    ],
)
def test_other_forms_of_time(cell):
    assert read(f"time,TE-101|{cell},1") == [("07-14 17:00", 1)]


def test_a_two_digit_year_is_never_in_the_future():
    with pytest.raises(InputError, match="either in the future or before 1980"):
        read("time,TE-101|7/14/75 12:00,1", date_order="mdy")


def test_wincc_has_the_second_that_the_panel_shows():
    rows = "TE-101;14.07.2026 11:59:59;1;1;46217499995,37|TE-101;14.07.2026 12:00:00;2;1;46217499995,37"
    assert read(f"VarName;TimeString;VarValue;Validity;Time_ms|{rows}") == [("07-14 16:59", 1), ("07-14 17:00", 2)]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (f"Missing value: 999|time,T|{NOON},999", None),
        (f"Over range,+OVER,3276.7|Error value,888.8|time,T|{NOON},888", 888),
        (f"Missing samples: 0|High alarm: 999|time,T|{NOON},999", 999),
        (f"time,T,X,Quality|{NOON},800,1,Bad", 800),
        (f"time,Quality,T,X|{NOON},Bad,800,1", None),
        (f"time,Quality,X,Quality,T|{NOON},Good,1,Bad,800", None),
        (f"time,T,Unit,Quality,X,Unit,Quality|{NOON},800,F,Bad,1,F,Good", None),
        (f"time,T (°F),X,T Quality|{NOON},800,1,0", None),
        (f"time,T,X,X Status|{NOON},800,1,Bad", 800),
        (f"time,T,Quality|{NOON},800,216", None),
        (f"DateTime,TagName,Value,vValue,Quality|{NOON},T,800,800,0", 800),
        (f"DateTime,TagName,Value,vValue,Quality|{NOON},T,800,800,16", None),
        (f"DateTime,TagName,Value,Quality,OPCQuality|{NOON},T,800,0,86", None),
        (f"time,General status,T,Status,Limit|{NOON},0,800,512,0", 800),
        (f"time,General status,T,Status,Limit|{NOON},0,800,1,0", None),
        (f"time,T Min,T Max|{NOON},790,810", 800),
        (f"time,T Min,T Avg,T Max|{NOON},790,791,810", 791),
        (f"time,T (Min),T (Max)|{NOON},790,9999", None),
    ],
)
def test_marks_and_qualities(content, value):
    assert values(content) == [value]


def test_only_a_mark_that_means_over_range_counts_for_organics():
    plant = plant_with('unit = "ppmv", column = "A", range = [0, 500]', "adsorber", "organics")
    heading = "YREC|Extra Data,Meas,PlusOver,999999999,MinusOver,-999999999,Burnout,888888888|Tag,A|Sampling Data"
    rows = "".join(f"|2026/07/14 12:0{n},{mark}" for n, mark in enumerate([999999999, -999999999, 888888888, 99999]))
    assert [value for _, value in read(heading + rows, plant=plant)] == [500, None, None, None]


LATER = "2026-07-14 12:15"


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("T,Status", "OK", "Sensor Break"),
        ("T,Status", "{ok}", "{fault}"),
        ("T,Status", "", "E"),
        ("T,IQuality", "3", "0"),
        ("T,Flag", "Good", "Comm Fail"),
        ("T,Condition", "Good", "BadCommunicationError"),
        ("T.Value,T.Quality", "192", "0"),
        ("T,T_STS", "Good", "Bad"),
        ("T,Quality Flag", "Good", "Bad"),
        ("T,StatusCode", "0x00000000", "0x80000000"),
        ("T,IsGood", "True", "False"),
    ],
)
def test_a_quality_is_known_by_its_cells_as_well_as_its_header(header, good, bad):
    assert values(f"time,{header}|{NOON},1400,{good}|{LATER},2500,{bad}") == [1400, None]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Status", ("OK", "Low alarm")), ("Burner Status", ("OK", "Fault")), ("T Status", ("Running", "Idle"))],
)
def test_the_state_of_the_process_is_no_quality(header, cells):
    assert values(f"time,T,{header}|{NOON},1400,{cells[0]}|{LATER},900,{cells[1]}") == [1400, 900]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        (f"time,T,,|,Max,Min,Avg|{NOON},1500,1300,1390", 1390),
        (f",X,,T,|time,Max,Min,Max,Min|{NOON},2,1,1410,1390", 1400),
        (f",T,|time,SP,PV|{NOON},1500,1400", 1400),
        (f"time,X,X,T,T|,Value,Quality,Value,Quality|{NOON},1,Good,1400,Bad", None),
        (f"time,Tag,Min,Max|{NOON},T,1390,1410|{NOON},X,1,2", 1400),
        (f"time,T.Value,T.Unit,X.Value,X.Unit|{NOON},800,°C,1,Pa", 1472),
        (f"time,Tag,Value,Symbol|{NOON},T,800,°C", 1472),
        (f"No,Tag,Unit|1,T,°C||time,T|{NOON},800", 1472),
        (f"time,T|{NOON},800 °C", 1472),
        (f"time,Status,T (°C)|{NOON},{{ok}},800", 1472),
        (f"T = °C|time,T,X|{NOON},800,1", 1472),
        (f"YREC|Ch,T,T|Tag,,|Type,Meas,Meas|Kind,Min,Max|Sampling Data|{NOON},1390,1410", 1400),
        (f'time,"T|°C"|{NOON},800', 1472),
        (f"time,T,X|Type,K,K|Unit,°F,°F|{NOON},800,1", 800),
        (f"Tag Name,Timestamp,Value,Confidence|T,{NOON},800,0", None),
    ],
)
def test_a_tags_parts_are_put_together(content, value):
    assert values(content) == [value]


@pytest.mark.parametrize(
    "heading",
    [
        *("Ambient Temperature,25 °C|time,T", "Temperature: 25 °C|time,T", "Shift,C|time,T", "Thermocouple,K|time,T"),
        *("Process Unit: RTO (C)|time,T", "Pressure unit: kPa|time,T", "Operator,Kelvin Smith|time,T"),
        *("File: RTO1.LST|time,T", "Time,T,Zone 1", "Time,T,LST-101", "Overall limit: 8e+02|time,T"),
    ],
)
def test_a_harmless_title_or_tag_changes_nothing(heading):
    warnings = []
    assert read(f"{heading}|{NOON},800", warnings, plant_with('unit = "degF", column = "T"')) == [("07-14 17:00", 800)]
    assert warnings == []


@pytest.mark.parametrize(
    "content",
    [
        "All times are UTC|time,TE-101|2026-07-14 17:00,1",
        "time,Time Zone,TE-101|2026-07-14 13:00,America/New_York,1",
        "time,UTC Offset,TE-101|2026-07-14 13:00,-4,1",
        "Date,Elapsed Time,Time,TE-101|2026-07-14,00:05:00,12:00:00,1",
        f"X,X time,TE-101,TE-101 time|3,2026-07-14 02:00,1,{NOON}",
    ],
)
def test_a_tag_gets_the_right_one_of_several_times(content):
    assert read(content) == [("07-14 17:00", 1)]


def test_a_header_may_state_the_order_of_its_dates():
    assert read("Date (dd/mm/yyyy),TE-101|02/07/2026 12:00,1") == [("07-02 17:00", 1)]
    with pytest.raises(InputError, match="--date-order"):
        read("Date (dd/mm/yyyy),TE-101|7/2/2026 12:00,1")
