"""What a table's heading says about its times: their zone, and the order of day and month."""

import re
from dataclasses import replace

from ventwatch.files.formats.grids import cell_at
from ventwatch.files.headings.column_names import key_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.options import DateOrder, FileOptions
from ventwatch.files.times.stated_zones import StatedZone, zone_in_setting, zone_named, zone_of_file
from ventwatch.files.times.time_columns import TimeColumns
from ventwatch.files.times.zone_lookalikes import lookalike_of_zone

_DATE_FORMS: dict[DateOrder, str] = {
    "dmy": r"(?:dd?|tt|jj)[-/.]m{1,3}[-/.](?:yy|jj|aa)",
    "mdy": r"m{1,3}[-/.]dd?[-/.]yy",
    "ymd": r"yy[-/.]m{1,3}[-/.]dd?",
}


def zone_of_table(heading: Heading, columns: TimeColumns, header: str) -> StatedZone | None:
    """The zone that a table states. `header` is its time column's; a tag's header is never searched for a zone."""
    named = _in_zone_column(heading, columns)
    if len(named) > 1:
        return StatedZone(" and ".join(named[:3]), is_known=False)
    if named and (stated := zone_in_setting(named[0])):
        return stated
    return zone_of_file(" ".join([header, *filter(zone_named, _under_header(heading, columns))]), _titles(heading))


def unclear_zone_of_table(heading: Heading, columns: TimeColumns, header: str) -> str | None:
    """What seems to state a zone, in a table for which `zone_of_table` finds none."""
    as_titles = [["Time zone", cell] for cell in _in_zone_column(heading, columns)]
    return lookalike_of_zone(" ".join([header, *_under_header(heading, columns)]), as_titles + _titles(heading))


def _in_zone_column(heading: Heading, columns: TimeColumns) -> list[str]:
    """The different cells of a column of zones that is not read with each row's time."""
    for index, header in enumerate(heading.headers):
        if key_of(header) in ("timezone", "tz", "tzname", "utcoffset") and index not in columns.indexes:
            return sorted(set(heading.cells(index)) - {""})
    return []


def _under_header(heading: Heading, columns: TimeColumns) -> list[str]:
    return [cell_at(heading.grid.head[number], columns.date) for number in heading.rows_under_header]


def _titles(heading: Heading) -> list[list[str]]:
    return [row for number, row in enumerate(heading.rows_above_readings) if number != heading.header_row]


def with_stated_date_order(heading: Heading, columns: TimeColumns, options: FileOptions) -> FileOptions:
    """Take the date order from a header such as "Date (dd/mm/yyyy)", if the dates are still in that form."""
    head = heading.grid.head
    rows = range(max(heading.header_row, 0), heading.first_row)
    text = " ".join(cell_at(head[number], columns.date) for number in rows).lower()
    for order, form in _DATE_FORMS.items() if options.date_order is None else ():
        found = re.search(form, text)
        if found and re.match(_as_digits(found[0]), heading.cells(columns.date)[0]):
            return replace(options, date_order=order)
    return options


def _as_digits(form: str) -> str:
    """ "dd/mm/yy" as a pattern for the start of a date."""
    return re.sub("[a-z]+", lambda letters: f"[0-9]{{{len(letters[0])},}}", re.escape(form))
