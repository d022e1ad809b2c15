"""InfluxDB's annotated CSV."""

import pytest

from tests.support.recorders import inspected, plant_with, read
from ventwatch.errors import InputError


def block(headers, *series, result="_result", first_minute=0):
    """Each of `series` is a table's cells after the time. A header that starts with = is of values."""
    names = headers.split(",")
    group = ",".join("false" if name.startswith("=") else "true" for name in names)
    types = ",".join("double" if name.startswith("=") else "string" for name in names)
    lines = [
        f"#group,false,false,true,true,false,{group}",
        f"#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,{types}",
        f"#default,{result},,,,{',' * len(names)}",
        f",result,table,_start,_stop,_time,{headers.replace('=', '')}",
    ]
    for table, cells in enumerate(series):
        for minute in (first_minute, first_minute + 1):
            lines.append(f",,{table},2026-07-14T00:00:00Z,2026-07-15T00:00:00Z,2026-07-14T06:0{minute}:00Z,{cells}")
    return "|".join(lines) + "||"


def values(content, column):
    found = read(content, plant=plant_with(f'unit = "degC", column = "{column}"'))
    assert [time for time, _ in found] == ["07-14 06:00", "07-14 06:01"]
    return {value for _, value in found}


def means(content, **options):
    return {tag.name: tag.total / tag.good for tag in inspected(content, **options).tags if tag.good}


USUAL = "=_value,_field,_measurement,line"
THREE_BLOCKS = (
    block(USUAL, "700,chamber,rto,north", "710,chamber,rto,south")
    + block("_measurement,_field,=_value", "line,run,true")
    + block("=_value,_field,_measurement,host,line", "150,stack,rto,plc,north")
)


@pytest.mark.parametrize("chunk_bytes", [100, 333, 10_000])
def test_blocks_may_have_different_columns(chunk_bytes):
    table = inspected(THREE_BLOCKS, chunk_bytes=chunk_bytes)
    assert [(tag.name, tag.total, tag.switch_words) for tag in table.tags] == [
        ("chamber/rto/north", 1400, 0),
        ("chamber/rto/south", 1420, 0),
        ("run", 0, 2),
        ("stack", 300, 0),
    ]
    assert (table.layout, table.rows, table.warnings) == ("InfluxDB", 8, [])


def test_any_parts_that_fit_one_series_name_it():
    assert values(THREE_BLOCKS, "chamber/south") == values(THREE_BLOCKS, "south") == {710}
    assert values(THREE_BLOCKS, "stack/rto/north") == {150}
    with pytest.raises(InputError, match="'chamber' fits 2 tags"):
        values(THREE_BLOCKS, "chamber")


def test_series_are_never_blended():
    one_after_another = block(USUAL, "700,t,rto,north") + block(USUAL, "701,t,rto,south", first_minute=2)
    assert means(one_after_another) == {"t/north": 700, "t/south": 701}
    two_results = block(USUAL, "700,t,rto,a", result="mean") + block(USUAL, "720,t,rto,a", result="max")
    assert means(two_results) == {"t/mean": 700, "t/max": 720}
    assert sorted(means(block("=_value", "700", "150")).values()) == [150, 700]


def test_annotations_may_be_left_out_and_fields_pivoted():
    bare = "|".join(line for line in THREE_BLOCKS.split("|") if not line.startswith("#"))
    assert values(bare, "stack") == {150}
    pivoted = block("_measurement,=chamber,=stack", "rto,700,150")
    assert means(pivoted) == {"rto/chamber": 700, "rto/stack": 150}
    assert values(pivoted, "chamber") == {700}


def test_a_tag_may_give_the_unit_or_the_quality():
    assert values(block("=_value,_field,_measurement,entity_id", "212,value,°F,t", "1,value,%,x"), "t") == {100}
    assert values(block("=_value,_field,unit", "212,t,F"), "t") == {100}
    qualities = block("=_value,_field,quality", "700,t,Good") + block(
        "=_value,_field,quality", "9,t,Bad", first_minute=2
    )
    [tag] = inspected(qualities).tags
    assert (tag.name, tag.good, tag.bad) == ("t", 2, 2)


@pytest.mark.parametrize(
    ("ending", "problem"),
    [
        ("#datatype,string,string|,error,reference|,out of memory,", "row 9: the query failed"),
        (",result,table,_value|,,0,700", "row 8: this table has no _time"),
        (",,0,a,b,2026-07-14T,700,t,rto,north", "row 8, column '_time'"),
        (",,0,a,b,2026-07-14T06:05:00Z,700,t,rto,north,5", "row 8: the row has more cells"),
    ],
)
def test_a_broken_export_is_refused(ending, problem):
    with pytest.raises(InputError, match=problem):
        values(block(USUAL, "700,t,rto,north") + ending, "t")
