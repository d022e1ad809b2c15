"""The ways in which a file can lay out its tags, one to a module, and the choice between them.

To add a layout, add a module here with two functions: one that recognises the layout from `Grid.head`, and one that
reads the grid into a `TagTable`. Then call them in `read_layout`. Nothing that comes after it depends on the layout.

A maker's variant of a layout stays in that layout's module, as Yokogawa's does in `wide` and WinCC's in `long`.
A new container, as CSV and xlsx are, is a `Grid` instead, and is chosen in `files/grids.py`.
"""

from collections.abc import Collection

from ventwatch.files.grids import Grid
from ventwatch.files.layouts.long import InUtc, ReadTimes, long_header, read_long
from ventwatch.files.layouts.wide import read_wide
from ventwatch.files.tags import TagTable


def read_layout(grid: Grid, wanted: Collection[str], read_times: ReadTimes, in_utc: InUtc) -> TagTable:
    """The `wanted` tags, read by the first layout that recognises the grid."""
    if header := long_header(grid):
        return read_long(grid, header, wanted, read_times, in_utc)
    # A wide table has no fixed header to be recognised by, so it comes last.
    return read_wide(grid, wanted, lambda cells: in_utc(read_times(cells)))
