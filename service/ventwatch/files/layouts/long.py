"""Long tables: a row for each sample, with its tag's name. WinCC, FactoryTalk, Ignition, AVEVA and the like."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ventwatch.errors import InputError
from ventwatch.files.headings.column_names import UNIT_HEADERS, key_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.layouts.columns import VALUE_HEADERS, with_unique_headers
from ventwatch.files.layouts.keys import KEY_SEPARATOR, Keys
from ventwatch.files.layouts.statistics import whole_readings
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import TagPlace, ValueColumn
from ventwatch.files.times.numeric_times import is_wincc_serial
from ventwatch.files.times.time_columns import is_time

# The headers that historians give to each part of a sample, best first.
_PARTS = {
    "name": (
        "varname",
        "tagname",
        "tagpath",
        "path",
        "tag",
        "tagindex",
        "tagid",
        "name",
        "channel",
        "variable",
        "point",
        "signal",
    ),
    "value": ("varvalue", "value", "floatvalue", "val", "reading"),
    "integer": ("intvalue",),
    "quality": ("validity", "quality", "qualitycode", "dataintegrity", "status"),
    "unit": UNIT_HEADERS,
    "milliseconds": ("millitm",),
    "serial": ("timems",),
}
_WINCC_OWN_TAGS = "$RT_"


def parts_named(headers: list[str]) -> dict[str, int]:
    keys = list(map(key_of, headers))
    parts = {}
    for part, names in _PARTS.items():
        columns = [keys.index(name) for name in names if name in keys]
        if columns:
            parts[part] = columns[0]
    return parts


def historian_parts(heading: Heading) -> dict[str, int] | None:
    """The column of each part of a sample, where the headers are a historian's."""
    parts = parts_named(heading.headers)
    if "name" not in parts or "value" not in parts or is_time(heading.cells(parts["name"])[0]):
        return None
    return parts if heading.headers.count(heading.headers[parts["value"]]) == 1 else None


def historian_columns(heading: Heading, parts: dict[str, int], columns: list[ValueColumn]) -> list[ValueColumn]:
    """The columns of a historian's export, with its main column of values first."""
    serial = parts.get("serial")
    if serial is not None and not is_wincc_serial(heading.cells(serial)[0]):
        serial = None
    main = [
        replace(column, times=replace(column.times, serial=serial), whole_numbers=parts.get("integer"))
        for column in columns
        if column.values[0] == parts["value"]
    ]
    used = {index for column in main for index in column.indexes}
    return main + [column for column in columns if column.values[0] not in used]


def long_table(
    heading: Heading, columns: list[ValueColumn], keys: Keys, is_historians: bool, names_of_keys: Mapping[str, str]
) -> TableOfTags:
    """A tag is called by its key. If the table has several columns of values, it is called key/header."""
    _refuse_keys_left_out(heading, keys)
    columns = with_unique_headers([column for column in columns if column.values[0] not in keys.columns])
    numeric = [column for column in columns if column.values[0] in heading.numeric_columns and not column.is_counter]
    headed_value = [column for column in numeric or columns if key_of(column.header) in VALUE_HEADERS]
    wholes = whole_readings(numeric)
    unnamed = [replace(whole, header="Min and Max") for whole in wholes if not whole.header]
    main = columns[:1] if is_historians else headed_value[:1] or unnamed or numeric or columns
    columns += unnamed + [whole for whole in wholes if whole.header]

    tags = []
    for key in keys.values:
        parts = key.split(KEY_SEPARATOR)
        name = names_of_keys.get(key) or "/".join(parts)
        last_of_path = re.split(r"[/\\\]]", name)[-1]
        for column in columns if not key.startswith(_WINCC_OWN_TAGS) else ():
            headers = (column.header, *column.other_names)
            if main == [column]:
                tags.append(TagPlace(name, column, key, (tuple(parts), (last_of_path,), headers)))
            else:
                by_key = (name, *parts) if column in main else ()
                tags.append(TagPlace(f"{name}/{column.header}", column, key, ((), by_key, headers), column in main))
    return TableOfTags(heading, _layout(heading), tags, keys.columns)


def _refuse_keys_left_out(heading: Heading, keys: Keys) -> None:
    cells = heading.cells(keys.columns[0])
    if 3 * cells.count("") >= len(cells):
        problem = f"many rows name no tag in '{heading.headers[keys.columns[0]]}'"
        raise InputError(f"{heading.grid.name}: {problem}; export it with the tag's name on every row")


def _layout(heading: Heading) -> str:
    parts = parts_named(heading.headers)
    if "serial" in parts:
        return "WinCC"
    return "FactoryTalk" if "milliseconds" in parts else "long"
