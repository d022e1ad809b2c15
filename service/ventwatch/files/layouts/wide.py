"""Wide tables: a time, and then a column for each tag. Spreadsheets, most recorders and PI DataLink."""

from ventwatch.files.formats.grids import cell_at
from ventwatch.files.headings.column_names import plain, without_unit
from ventwatch.files.headings.table_start import Heading, label_of
from ventwatch.files.layouts.columns import with_unique_headers
from ventwatch.files.layouts.statistics import statistic_named, whole_reading, whole_readings
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import TagPlace, ValueColumn


def wide_table(heading: Heading, columns: list[ValueColumn]) -> TableOfTags:
    if heading.maker is None:
        heading.refuse_readings_without_time([place for column in columns for place in column.values])
    if heading.maker == "Yokogawa":
        columns = _yokogawa_channels(heading, columns)
    columns = with_unique_headers(columns)
    tags = [TagPlace(column.header, column, other_names=(column.other_names,)) for column in columns]

    taken = {"", *(plain(without_unit(column.header)) for column in columns)}
    wholes = [whole for whole in whole_readings(columns) if plain(without_unit(whole.header)) not in taken]
    tags += [TagPlace(whole.header, whole, is_listed=False) for whole in wholes]
    return TableOfTags(heading, heading.maker or "wide", tags)


def _yokogawa_channels(heading: Heading, columns: list[ValueColumn]) -> list[ValueColumn]:
    """A channel's Min and Max have the same header, and the row of kinds tells them apart."""
    rows = {label_of(row): row for row in heading.rows_above_readings}
    channels: dict[tuple[str, str], list[ValueColumn]] = {}
    for column in columns:
        if column.header.lower() != "message":
            channels.setdefault((column.header, cell_at(rows.get("ch", []), column.values[0])), []).append(column)

    merged = []
    for (name, _), its_columns in channels.items():
        kinds = [statistic_named(cell_at(rows.get("kind", []), column.values[0])) or "" for column in its_columns]
        parts = dict(zip(kinds, its_columns, strict=True))
        whole = whole_reading(name, parts) if len(parts) == len(its_columns) else None
        merged += [whole] if whole else its_columns
    return merged
