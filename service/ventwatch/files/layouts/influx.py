"""InfluxDB's tables, in which a series is known by its field, its measurement and its tags together."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

from ventwatch.files.formats.annotated import VALUE, AnnotatedTables
from ventwatch.files.headings.column_names import key_of
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.layouts.columns import value_columns
from ventwatch.files.layouts.keys import KEY_SEPARATOR, Keys, find_keys
from ventwatch.files.layouts.long import long_table
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import NoReadingError, TagPlace, ValueColumn
from ventwatch.files.layouts.wide import wide_table
from ventwatch.files.options import FileOptions
from ventwatch.files.times.time_columns import has_date

_LAYOUT = "InfluxDB"
_PLACE_IN_NAME = {"_field": 0, "_measurement": 1, "result": 3}
_PLACE_OF_TAGS = 2
_MOST_PARTS_COMBINED = 6


def influx_table(grid: AnnotatedTables, wanted: Collection[str], options: FileOptions) -> TableOfTags:
    heading = Heading(grid, None, grid.header_row, _first_reading(grid), date_column=0)
    only_values = grid.headers.index(VALUE) if VALUE in grid.headers else None

    # Tags that give the quality or the unit are not among these columns, so they split no series.
    columns = value_columns(heading, (), only_values=only_values)
    labels = _labels(grid, heading, columns)
    keys = find_keys(heading, columns, labels, wanted, options)
    columns = [column for column in columns if column.header not in ("table", "result")]
    if keys is None:
        return replace(wide_table(heading, columns), layout=_LAYOUT)
    names = _names(keys, [grid.headers[place] for place in keys.columns])
    table = long_table(heading, columns, keys, False, names)
    return replace(table, layout=_LAYOUT, tags=[_with_longer_names(tag) for tag in table.tags])


def _first_reading(grid: AnnotatedTables) -> int:
    for number in range(grid.header_row + 1, len(grid.head)):
        if has_date(grid.head[number][:1]):
            return number
    raise NoReadingError(f"{grid.name}: there is no reading under the header in row {grid.header_row + 1}")


def _labels(grid: AnnotatedTables, heading: Heading, columns: list[ValueColumn]) -> tuple[int, ...]:
    """The columns that tell series apart, in the order in which a name has them."""
    places = [column.values[0] for column in columns if grid.is_label(grid.headers[column.values[0]])]
    places.sort(key=lambda place: _PLACE_IN_NAME.get(grid.headers[place], _PLACE_OF_TAGS))
    # A row whose first key is empty names no tag.
    first = next((place for place in places if all(heading.cells(place))), None)
    return () if first is None else (first, *(place for place in places if place != first))


def _names(keys: Keys, headers: list[str]) -> dict[str, str]:
    """Each series is called by its field. If that is not enough, whatever else differs between series is added."""
    series = {key: key.split(KEY_SEPARATOR) for key in keys.values}
    differing = [at for at in range(1, len(headers)) if len({parts[at] for parts in series.values()}) > 1]
    counts = Counter(parts[0] for parts in series.values())
    names = {}
    for key, parts in series.items():
        is_enough = counts[parts[0]] == 1 and key_of(parts[0]) != "value"
        others = [] if is_enough else [parts[at] for at in differing] or parts[1:2]
        names[key] = "/".join(filter(None, [parts[0], *others]))
    return names


def _with_longer_names(tag: TagPlace) -> TagPlace:
    """Let any of its parts together find a series, so that a name from one export works in the next."""
    parts = list(filter(None, (tag.key or "").split(KEY_SEPARATOR)))
    sizes = range(1, len(parts) + 1) if len(parts) <= _MOST_PARTS_COMBINED else (1, 2, len(parts))
    names = ["/".join(some) for size in sizes for some in combinations(parts, size)]
    if tag.column.header != VALUE:
        names = [f"{name}/{tag.column.header}" for name in names]
    return replace(tag, other_names=((*names, *tag.other_names[0]), *tag.other_names[1:]))
