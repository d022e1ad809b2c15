"""One history in the layout of each kind of recorder. The files are made up here, after the makers' descriptions."""

import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cases import CASES
from tests.support.heavy_requests import in_single_quotes, one_sheet
from ventwatch._released.whole_files import device_minutes, read_file
from ventwatch.errors import InputError
from ventwatch.files.merging import readings_by_device
from ventwatch.files.options import FileOptions
from ventwatch.plant.file import load_plant

PLANT = CASES["idle-skipped"] / "plant.toml"
CHICAGO = ZoneInfo("America/Chicago")
# Five-minute readings, so that a bad one that was taken for an empty cell would not be hidden by a short hold.
ROWS = [
    (
        datetime(2026, 11, 1, 2, tzinfo=UTC) + timedelta(minutes=5 * n),
        None if 20 <= n < 23 else 740.5 if 48 <= n < 72 else 800,
        int(n < 130),
    )
    for n in range(144)
]
TAGS = [
    (time, tag, value) for time, heat, run in ROWS for tag, value in (("TE-101", heat), ("LINE_RUN", run), ("OTHER", 5))
]


def local(time, form="%Y-%m-%d %H:%M:%S"):
    return time.astimezone(CHICAGO).strftime(form)


def naive(time):
    return time.astimezone(CHICAGO).replace(tzinfo=None)


def lines(*parts, encoding="utf-8"):
    return "\r\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)).encode(encoding)


def workbook(*sheets):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "dd-mmm-yy hh:mm:ss"}) as book:
        for rows in sheets:
            page = book.add_worksheet()
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    page.write_formula(number, column, "=1/0", None, value) if value == "#VALUE!" else page.write(
                        number, column, value
                    )
    return output.getvalue()


def wincc_row(time, tag, value):
    serial = (naive(time) - datetime(1899, 12, 30)) / timedelta(days=1) * 1e6  # noqa: DTZ001
    numbers = f"{900 if value is None else value};{int(value is not None)};{serial:.3f}".replace(".", ",")
    return f'"{tag}";"{local(time, "%d.%m.%Y %H:%M:%S")}";{numbers}'


def factory_talk(column, names):
    rows = (
        f"{local(t, '%m/%d/%Y,%H:%M:%S')},120,{names[tag]:>12},"
        f"{900 if v is None else v:>16.8f},{'ESUD'[n % 4] if v is None else ' '},B,-1"
        for n, (t, tag, v) in enumerate(TAGS)
        if tag in names
    )
    return lines(f";Date,Time,Millitm,{column},Value,Status,Marker,Internal", rows)


CLEAN = lines("time,TE-101,LINE_RUN", (f"{t.isoformat()},{'bad' if v is None else v},{run}" for t, v, run in ROWS))
LAYOUTS = {
    "Yokogawa": lines(
        *(
            "YREC",
            "Manual Sample Data\tVersion 1.02.00",
            "Model\tDX2000",
            "Start Time\t2026/10/31 21:00:00",
            "Ch Count\t2",
        ),
        *(
            "Ch\tCH001           \tCH002           ",
            "Tag\tTE-101          \tLINE_RUN        ",
            "Unit\t^C    \t      ",
            "Sampling Data",
        ),
        (
            f"{local(t, '%Y/%m/%d %H:%M:%S')}\t{['99999', '-99999', '   '][n % 3] if v is None else v:>8}\t{run:>8}"
            for n, (t, v, run) in enumerate(ROWS)
        ),
        *("", "Message", "2026/11/01 03:00:00\t1\tSHIFT CHANGE\tGROUP 1\tKEY", ""),
    ),
    "WinCC": lines(
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
        (wincc_row(*row) for row in TAGS),
        *('"$RT_OFF$";"02.11.2026 09:00:00";0;2;46328375000,000', '"$RT_COUNT$";433;;;'),
        encoding="utf-16",
    ),
    "FactoryTalk": factory_talk("Tagname", {"TE-101": "RTO\\TE-101", "LINE_RUN": "LINE_RUN"}),
    "TOA5": lines(
        *(
            '"TOA5","Stack","CR1000","1234","Std.32","CPU:rto.CR1","5","Five"',
            '"TIMESTAMP","RECORD","TE-101","LINE_RUN"',
        ),
        *('"TS","RN","Deg F",""', '"","","Avg","Smp"'),
        (
            f'"{local(t)}",{45000 + n},' + ('"NAN"' if v is None else f"{v * 1.8 + 32:.1f}") + f",{-run}"
            for n, (t, v, run) in enumerate(ROWS)
        ),
    ),
    "Ignition, long": lines(
        "path,value,quality,timestamp",
        (
            f"[default]rto/{tag.lower()},{900 if v is None else v},{'Bad_Stale' if v is None else 'Good'},"
            f"{int(t.timestamp()) * 1000}"
            for t, tag, v in TAGS * 2
        ),
    ),
    "Ignition, long with codes": lines(
        "tagpath,value,quality,t_stamp",
        (f"{tag},{'' if v is None else v},{0 if v is None else 192},{local(t)}.000" for t, tag, v in TAGS[::-1]),
    ),
    "Ignition, wide": lines(
        "t_stamp,TE-101,TE-101_quality,LINE_RUN",
        (f"{local(t)},{v or 900},{'Good' if v else 'Uncertain'},{bool(run)}" for t, v, run in ROWS),
    ),
    "PI DataLink": workbook(
        [["Notes"], ["Nothing here"]],
        [["Sampled data"], [], ["", "TE-101", "LINE_RUN"]]
        + [
            [naive(t), ["I/O Timeout", "#VALUE!", "Scan Off"][n % 3] if v is None else v, bool(run)]
            for n, (t, v, run) in enumerate(ROWS)
        ],
    ),
    "PI DataLink, a time for each tag": workbook(
        [["TE-101", "", "LINE_RUN", ""]]
        + [
            [naive(t), "Bad Input" if v is None else v, naive(other), run]
            for (t, v, _), (other, _, run) in zip(ROWS, ROWS[::-1], strict=True)
        ]
    ),
    "workbook with date and time apart, on two sheets": workbook(
        *(
            [["Date", "Time", "TE-101 (°C)", "LINE_RUN"]]
            + [[naive(t).date(), naive(t).time(), v or "OPEN", run] for t, v, run in part]
            for part in (ROWS[:100], ROWS[90:])
        )
    ),
    "workbook with drifting times": workbook(
        [["time", "TE-101", "LINE_RUN"]]
        + [[naive(t) - timedelta(milliseconds=n % 7), v or "OPEN", run] for n, (t, v, run) in enumerate(ROWS)]
    ),
}


@pytest.fixture
def check(ventwatch, tmp_path):
    def run(content, plant=PLANT):
        (tmp_path / "export").write_bytes(content)
        return ventwatch("check", plant, tmp_path / "export", "--format", "json")

    return run


def answer(outcome):
    return outcome.json()["excursions"], outcome.json()["summary"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_clean_answer_with_no_flag(check, layout):
    clean = found, [summary] = answer(check(CLEAN))
    assert (len(found), summary["operating_minutes"], summary["downtime_minutes"]) == (1, 650, 15)
    assert answer(check(LAYOUTS[layout])) == clean


def test_factory_talk_by_tag_index_and_yokogawa_by_channel(check, tmp_path):
    for content, names in (
        (factory_talk("TagIndex", {"TE-101": 0, "LINE_RUN": 1}), ("0", "1")),
        (LAYOUTS["Yokogawa"], ("CH001", "LINE_RUN")),
    ):
        (tmp_path / "plant.toml").write_text(
            PLANT.read_text().replace("TE-101", names[0]).replace("LINE_RUN", names[1])
        )
        assert answer(check(content, tmp_path / "plant.toml")) == answer(check(CLEAN))


def test_it_says_what_was_read(check):
    said = (
        "(WinCC): 288 rows from 2026-11-01T02:00:00Z to 2026-11-01T13:55:00Z, every 300 s; 3 bad samples; ignored OTHER"
    )
    assert said in check(LAYOUTS["WinCC"]).err


def test_an_error_cell_is_a_bad_sample(check):
    assert "3 bad samples" in check(LAYOUTS["PI DataLink"]).err


def test_files_that_are_too_large_are_refused_unread(check, ventwatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31 + 1)
    assert "the limit is 2 GB" in ventwatch("check", PLANT, tmp_path / "huge.csv").err
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(50 * 2**20))
    assert "would unpack to 50 MB" in check(bomb.getvalue()).err


@pytest.mark.parametrize("cell", ["AU1048576", "XFD1048576"])
@pytest.mark.parametrize("rewrite", [bytes, in_single_quotes, lambda xml: xml.replace(b" r=", b"\n r = ")])
@pytest.mark.slow
def test_a_stray_cell_is_named_however_its_xml_is_written(check, cell, rewrite):
    assert f"a sheet is too large, since it reaches to {cell};" in check(one_sheet([["time"]], cell, rewrite)).err


def test_a_far_cell_that_is_only_formatted_is_no_obstacle_and_an_error_in_single_quotes_is_bad(check):
    rows = [["time", "TE-101"], *([f"2026-11-01T02:0{minute}:00Z", 800 + minute] for minute in range(3))]

    def rewrite(xml):
        xml = xml.replace(b'<c r="XFD1048576"><v>1</v></c>', b'<c r="XFD1048576" s="0"/>')
        return in_single_quotes(xml.replace(b'<c r="B3"><v>801</v>', b'<c r="B3" t="e"><v>#VALUE!</v>'))

    assert "1 bad sample" in check(one_sheet(rows, "XFD1048576", rewrite)).err


def test_a_name_that_fits_two_paths_and_an_unknown_unit_are_refused(check):
    assert (
        "one of these as the channel's column: 'a/TE-101', 'b/TE-101'"
        in check(b"path,value,timestamp\na/TE-101,1,2026-03-02 06:00\nb/TE-101,2,2026-03-02 06:00").err
    )
    assert "cannot convert 'furlongs'" in check(LAYOUTS["TOA5"].replace(b"Deg F", b"furlongs")).err


SCRAPS = [
    b"",
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b"/",
    b":",
    b".",
    b"e",
    b"9" * 30,
    b"0",
    b"24",
    b"PM",
    b"TE-101",
    b"NaN",
    "٣".encode(),
]
SMALL = [CLEAN, *LAYOUTS.values()]


@settings(max_examples=300)
@given(
    st.sampled_from(range(len(SMALL))),
    st.integers(0, 900),
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 12), st.sampled_from(SCRAPS)), max_size=4),
)
@pytest.mark.slow
def test_a_damaged_file_ends_in_a_result_or_a_clear_error(which, kept, edits):
    content, plant = SMALL[which] if SMALL[which].startswith(b"PK") else SMALL[which][: 900 - kept], load_plant(PLANT)
    for at, length, scrap in edits:
        content = content[:at] + scrap + content[at + length :]
    try:
        readings = readings_by_device(plant, read_file(plant, "export", content, FileOptions(), print), print)
    except InputError as error:
        message = str(error)
    else:
        assert device_minutes(plant, "unit-1", readings["unit-1"], print).end > 0
        return
    assert "export" in message
