"""Small recorder files, and what is read from them."""

import io
from datetime import datetime, time
from zoneinfo import ZoneInfo

import xlsxwriter
import xlwt

from ventwatch._released.whole_files import read_file
from ventwatch.files.formats.delimited import CHUNK_BYTES
from ventwatch.files.formats.file_bytes import FileBytes
from ventwatch.files.formats.recordings import Recording
from ventwatch.files.inspection import inspect_recording
from ventwatch.files.options import FileOptions
from ventwatch.inputs.toml import parse_toml
from ventwatch.plant.site import Plant
from ventwatch.times import time_of_micros


def plant_with(keys='unit = "degF", column = "TE-101"', kind="thermal", role="combustion", zone="America/Chicago"):
    text = f"""site = {{ id = "s", name = "S", timezone = "{zone}" }}
    [devices.d]
    kind = "{kind}"
    channels = {{ {role} = {{ {keys} }}, operating = {{ column = "RUN" }} }}"""
    return parse_toml(Plant, text, "plant")


PLANT = plant_with()


def read(content, warnings=None, plant=PLANT, **options):
    """Each sample's UTC time, and its value or None. In text, a bar ends a line."""
    content = content if isinstance(content, bytes) else content.replace("|", "\n").encode()
    [file] = read_file(plant, "f", content, FileOptions(**options), ([] if warnings is None else warnings).append)
    [found] = [readings.samples for (_, role), readings in file.readings.items() if role != "operating"]
    rows = zip(found.micros.tolist(), found.values.tolist(), found.quality.tolist(), strict=True)
    return [(f"{time_of_micros(at):%m-%d %H:%M}", None if quality > 1 else value / 1e6) for at, value, quality in rows]


def workbook(**sheets):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def old_workbook(dates_1904=False, **sheets):
    """An xls file. Text such as #DIV/0! becomes an error cell."""
    book = xlwt.Workbook()
    book.dates_1904 = dates_1904
    as_date = xlwt.easyxf(num_format_str="m/d/yy h:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell in ("#DIV/0!", "#VALUE!"):
                    sheet.row(number).set_cell_error(column, cell)
                elif isinstance(cell, datetime | time):
                    sheet.write(number, column, cell, as_date)
                else:
                    sheet.write(number, column, cell)
    book.save(content := io.BytesIO())
    return content.getvalue()


def inspected(content, zone="America/Chicago", chunk_bytes=CHUNK_BYTES, **options):
    """What `inspect` finds in a file with one table. In text, a bar ends a line."""
    content = content if isinstance(content, bytes) else content.replace("|", "\n").encode()
    recording = Recording(FileBytes.of("f", content), chunk_bytes=chunk_bytes)
    [table] = inspect_recording(recording, FileOptions(**options), ZoneInfo(zone), lambda _: None)
    return table
