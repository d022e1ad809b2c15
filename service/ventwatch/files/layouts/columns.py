"""Works out which columns of a table hold values, and what each is called."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ventwatch.files.formats.grids import cell_at
from ventwatch.files.headings.column_names import HeaderIndex, key_of
from ventwatch.files.headings.descriptions import Descriptions
from ventwatch.files.headings.stated_units import unit_in_header
from ventwatch.files.headings.table_start import Heading, label_of
from ventwatch.files.layouts.column_owners import Companions, is_counter, time_columns_of
from ventwatch.files.layouts.tags import ValueColumn
from ventwatch.files.times.time_columns import TimeColumns, fixed_times, has_date, is_time, names_a_time
from ventwatch.files.values.numbers import is_number_with_unit
from ventwatch.files.values.qualities import has_quality_word, quality_at

VALUE_HEADERS = ("varvalue", "value", "floatvalue", "val", "reading", "state", "result", "wert", "valeur", "pv")
_MAY_MARK_FAULTS = r"^(?:status|flags?$)|quality$"


def value_columns(
    heading: Heading, wanted: Collection[str], keys: Collection[int] = (), only_values: int | None = None
) -> list[ValueColumn]:
    """Every column that is not a time, quality or unit. Text columns are included: they may have numbers lower down."""
    headers = heading.headers
    index = HeaderIndex(headers)
    asked_for = {column for name in wanted for column in index.find(name) if not is_time(heading.cells(column)[0])}
    times = _times_by_column(heading, asked_for, keys)
    companions = Companions(headers, heading.readings, list(times), asked_for, only_values)
    places = [place for place in times if place not in companions.columns]
    places = [place for place in places if place in asked_for or not _is_spelt_out(heading, place)]
    counters = {place for place in places if is_counter(headers[place], heading.cells(place))}
    numeric = [place for place in places if place in heading.numeric_columns and place not in counters]
    descriptions = Descriptions(heading, numeric or places)

    columns = []
    for place in places:
        header, other_names = _names(heading, descriptions, place, times[place])
        in_names = [unit_in_header(name) for name in dict.fromkeys([header, headers[place]])]
        has_units_in_cells = any(map(is_number_with_unit, heading.cells(place)))
        around_header = [] if has_units_in_cells else descriptions.units(place)
        quality = companions.qualities.get(place)
        possible = companions.possible_quality(place)
        column = ValueColumn(
            header,
            (place,),
            times[place],
            tuple(other_names),
            None if quality is None else quality_at(headers, quality),
            companions.units.get(place),
            units=(*filter(None, in_names), *around_header),
            possible_quality=None if possible is None else quality_at(headers, possible),
            doubts_of_quality=_doubts(heading, companions, place),
            is_counter=place in counters,
            has_units_in_cells=has_units_in_cells,
        )
        columns.append(column)
    return columns


def _is_spelt_out(heading: Heading, place: int) -> bool:
    """Whether a column holds flags as bits, and another has them in words, as with Niagara's STATUS and STATUS_TAG."""
    key = key_of(heading.headers[place])
    return key.endswith(("status", "flags")) and f"{key}tag" in map(key_of, heading.headers)


def with_unique_headers(columns: list[ValueColumn]) -> list[ValueColumn]:
    """Number the columns that share a header: "Temp #1", "Temp #2". The plain "Temp" then matches them all."""
    counts = Counter(column.header for column in columns)
    seen: Counter[str] = Counter()
    unique = []
    for column in columns:
        seen[column.header] += 1
        numbered = replace(
            column, header=f"{column.header} #{seen[column.header]}", other_names=(column.header, *column.other_names)
        )
        unique.append(numbered if counts[column.header] > 1 else column)
    return unique


def _times_by_column(heading: Heading, asked_for: set[int], keys: Collection[int]) -> dict[int, TimeColumns]:
    """The time columns of each other column. Most tables share one time, but compressed data has one for each tag."""
    headers = heading.headers
    first_reading = heading.grid.head[heading.first_row]
    not_times = {*asked_for, *keys, *fixed_times(heading.readings)}
    times: dict[int, TimeColumns] = {}
    by_last_time: dict[int, TimeColumns] = {}
    last_time = -1
    for place, header in enumerate(headers):
        cell = cell_at(first_reading, place)
        if is_time(cell) or (names_a_time(header) or not header):
            last_time = place  # the columns from here to the next time column share this time
        is_same_time_again = bool(header) and header == cell_at(headers, heading.date_column) and has_date([cell])
        if place in keys or is_time(cell) or is_same_time_again:
            continue
        if last_time not in by_last_time:
            by_last_time[last_time] = time_columns_of(heading.grid, headers, heading.first_row, place + 1, not_times)
        times[place] = by_last_time[last_time]
    parts_of_times = {index for columns in times.values() for index in columns.indexes}
    return {place: columns for place, columns in times.items() if place not in parts_of_times}


def _names(heading: Heading, descriptions: Descriptions, place: int, times: TimeColumns) -> tuple[str, list[str]]:
    """The column's name for display, and the other names that it can be found by."""
    headers = heading.headers
    header = headers[place]
    others = descriptions.other_names(place)
    follows_its_times = place - 1 in times.indexes
    if heading.maker == "Yokogawa":
        channels = next((row for row in heading.rows_above_readings if label_of(row) == "ch"), [])
        return header or cell_at(channels, place) or f"column {place + 1}", others
    if not header and follows_its_times and not names_a_time(headers[place - 1]):
        header = headers[place - 1]  # DataLink puts a tag's name over its times
    is_shared = headers.count(header) > 1
    if is_shared or (key_of(header) in VALUE_HEADERS and others):
        first_of_group = min(times.indexes) if follows_its_times else place
        if above := descriptions.name_above(place, first_of_group):
            return above, [header, *others]
    others = [name for name in others if not header.startswith(f"{name} ")]  # drop a name shared by columns
    # A long name may be written over two rows.
    others += [joined for name in others[:1] if header for joined in (f"{name} {header}", f"{header} {name}")]
    if bare := re.fullmatch(r"(?i)(.+?)(?:[ ._]+value| pv)", header):
        others = [bare[1], *others]
    return header or next(iter(others), f"column {place + 1}"), others


def _doubts(heading: Heading, companions: Companions, place: int) -> tuple[str, ...]:
    """Warnings about nearby columns that may hold this column's quality, but are not used for it."""
    if place in companions.qualities:
        return ()
    headers = heading.headers
    possible = companions.possible_quality(place)
    beside = place + 1 if possible is None else possible
    if beside not in companions.columns and re.search(_MAY_MARK_FAULTS, key_of(cell_at(headers, beside))):
        codes = set(heading.cells(beside))
        if len(codes) > 1 and (all(code.isdecimal() for code in codes) or has_quality_word(codes)):
            fix = "if it is, give the channel good_codes or bad_codes"
            return (
                f"'{headers[beside]}' beside it was not taken for its quality, so it marks no sample as bad; {fix}",
            )
    bare = [index for index in set(companions.qualities.values()) if key_of(headers[index]) == "quality"]
    if len(bare) == 1 and bare[0] == len(headers) - 1:
        return (f"the column '{headers[bare[0]]}' was taken to speak only of the tag before it",)
    return ()
