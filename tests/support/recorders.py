"""Small recorder files, and what is read from them."""

import io

import xlsxwriter

from ventwatch._released.whole_files import read_file
from ventwatch.files.options import FileOptions
from ventwatch.inputs.toml import parse_toml
from ventwatch.plant.site import Plant
from ventwatch.times import time_of_micros


def plant_with(keys='unit = "degF", column = "TE-101"', kind="thermal", role="combustion"):
    text = f"""site = {{ id = "s", name = "S", timezone = "America/Chicago" }}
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
