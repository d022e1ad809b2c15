"""Works out whether a table is wide (a column for each tag) or long (a row for each sample).

`columns` finds what each column holds. `keys` finds the key columns, which name the tag of each row. A table with key
columns is long, and any other is wide. Both give a `TableOfTags`, so later steps do not depend on the layout.

Put a maker's variant in its layout's module, as Yokogawa's is in `wide` and WinCC's is in `long`. A new file format,
like CSV or xlsx, is a `Grid` instead, and is chosen in `files/formats/grids.py`.
"""

from collections.abc import Collection, Mapping

from ventwatch.files.formats.annotated import AnnotatedTables
from ventwatch.files.formats.grids import Grid
from ventwatch.files.headings.table_start import find_heading
from ventwatch.files.layouts.columns import value_columns
from ventwatch.files.layouts.influx import influx_table
from ventwatch.files.layouts.keys import find_keys
from ventwatch.files.layouts.long import historian_columns, historian_parts, long_table
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.wide import wide_table
from ventwatch.files.options import FileOptions
from ventwatch.files.times.elapsed_times import elapsed_heading


def read_layout(
    grid: Grid, wanted: Collection[str], options: FileOptions, names_of_keys: Mapping[str, str] | None = None
) -> TableOfTags:
    """`wanted` are the names that will be asked for, if any are known. Raises NoReadingError if there is no table."""
    if isinstance(grid, AnnotatedTables):
        return influx_table(grid, wanted, options)
    heading = elapsed_heading(grid, options) or find_heading(grid, wanted)
    parts = historian_parts(heading)
    if parts:
        columns = historian_columns(heading, parts, value_columns(heading, wanted, [parts["name"]], parts["value"]))
    else:
        columns = value_columns(heading, wanted)
    keys = find_keys(heading, columns, (parts["name"],) if parts else (), wanted, options) if columns else None
    if keys is None:
        return wide_table(heading, columns)
    if not parts:
        # Assign the columns again without the keys. A quality or unit column may now have only one possible owner.
        columns = value_columns(heading, wanted, keys.columns)
    return long_table(heading, columns, keys, bool(parts), names_of_keys or {})
