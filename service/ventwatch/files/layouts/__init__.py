"""The two ways in which a table can lay out its tags, and the choice between them.

`columns` finds what each column is, and `keys` whether some columns say which tag a row is of. With none the table is
wide, and otherwise long. Either gives a `TableOfTags`, and nothing that comes after it depends on the layout.

A maker's variant stays in its layout's module, as Yokogawa's does in `wide` and WinCC's in `long`.
A new container, as CSV and xlsx are, is a `Grid` instead, and is chosen in `files/formats/grids.py`.
"""

from collections.abc import Collection, Mapping

from ventwatch.files.formats.grids import Grid
from ventwatch.files.headings.table_start import find_heading
from ventwatch.files.layouts.columns import value_columns
from ventwatch.files.layouts.keys import find_keys
from ventwatch.files.layouts.long import historian_columns, historian_parts, long_table
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.wide import wide_table
from ventwatch.files.options import FileOptions


def read_layout(
    grid: Grid, wanted: Collection[str], options: FileOptions, names_of_keys: Mapping[str, str] | None = None
) -> TableOfTags:
    """`wanted` are the names that will be asked for, if any are known. Raises NoReadingError if there is no table."""
    heading = find_heading(grid, wanted)
    parts = historian_parts(heading)
    if parts:
        columns = historian_columns(heading, parts, value_columns(heading, wanted, [parts["name"]], parts["value"]))
    else:
        columns = value_columns(heading, wanted)
    keys = find_keys(heading, columns, parts["name"] if parts else None, wanted, options) if columns else None
    if keys is None:
        return wide_table(heading, columns)
    if not parts:
        # With the keys out of the way, a quality or a unit may have only one column left to belong to.
        columns = value_columns(heading, wanted, keys.columns)
    return long_table(heading, columns, keys, bool(parts), names_of_keys or {})
