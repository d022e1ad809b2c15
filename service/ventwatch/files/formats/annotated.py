"""InfluxDB's annotated CSV as one plain table.

Such a file is a series of blocks. Each has its own annotation rows and header, and their columns may differ.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import polars as pl

from ventwatch.errors import InputError
from ventwatch.files.formats.delimited import HEAD_ROWS, Chunk
from ventwatch.files.formats.grids import Grid, cell_at

TIME = "_time"
VALUE = "_value"
_ANNOTATIONS = ("#group", "#datatype", "#default")
_OF_THE_QUERY = ("", "_start", "_stop")
_OWN_COLUMNS = (TIME, VALUE, *_OF_THE_QUERY, "_field", "_measurement", "result", "table")
_USUAL_MOST_COLUMNS = 256


@dataclass
class _Block:
    header_row: int
    headers: list[str]
    annotations: dict[str, list[str]]
    end: int = 2**62
    """The row at which the next block's annotations begin."""

    def says(self, annotation: str, header: str) -> str:
        return cell_at(self.annotations.get(annotation, []), self.headers.index(header))


def with_blocks_joined(grid: Grid) -> Grid:
    """Any other file is returned as it is."""
    for number, row in enumerate(grid.head):
        is_annotated = number > 0 and _is_annotation(grid.head[number - 1])
        if TIME in _headers(row) and (is_annotated or _is_bare_header(row)):
            return AnnotatedTables(grid)
    return grid


class AnnotatedTables:
    """Has every column of every block, under one header. Rows keep their numbers; those of no reading are empty."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.name = grid.name
        self.delimiter = grid.delimiter
        self._blocks = self._find_blocks()
        self.header_row = self._blocks[0].header_row
        found = [header for block in self._blocks for header in block.headers if header not in _OF_THE_QUERY]
        self.headers = list(dict.fromkeys([TIME, *found]))

        titles = [[] if _is_annotation(row) else row for row in grid.head[: self.header_row]]
        chunks = self.chunks(range(len(self.headers)), self.header_row + 1, len(self.headers))
        rows = islice((row for chunk in chunks for row in chunk.load().iter_rows()), HEAD_ROWS)
        self.head = [*titles, self.headers, *([cell or "" for cell in row[:-1]] for row in rows)]

    def is_label(self, header: str) -> bool:
        """Whether a column tells series apart, as far as the annotations say."""
        if header in (TIME, VALUE, "table"):
            return False
        return header in _OWN_COLUMNS or any(
            block.says("#group", header).lower() == "true"
            or (VALUE in block.headers and block.says("#datatype", header).lower() in ("", "string"))
            for block in self._blocks
            if header in block.headers
        )

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        return pl.concat(chunk.load() for chunk in self.chunks(indexes, first_row, width))

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        wanted = sorted(set(indexes))
        widest = max(len(block.headers) for block in self._blocks)
        for chunk in self._grid.chunks(range(widest), first_row, widest):
            yield Chunk(chunk.first_row, partial(self._joined, chunk, wanted))

    def _joined(self, chunk: Chunk, wanted: list[int]) -> pl.DataFrame:
        frame = chunk.load()
        surplus = str(len(self.headers))
        no_rows = pl.DataFrame(schema=dict.fromkeys([*map(str, wanted), surplus], pl.String))
        parts = []
        done = 0
        for block in self._blocks:
            first = max(block.header_row + 1 - chunk.first_row, 0)
            end = min(block.end - chunk.first_row, frame.height)
            if first < end:
                rows = frame[first:end]
                cells = {str(index): _cells(rows, block, self.headers[index]) for index in wanted}
                cells[surplus] = rows.get_column(str(len(block.headers)), default=_empty(rows))
                parts += [no_rows.clear(first - done), pl.DataFrame(cells)]
                done = end
        return pl.concat([*parts, no_rows.clear(frame.height - done)])

    def _find_blocks(self) -> list[_Block]:
        blocks: list[_Block] = []
        annotations: dict[str, list[str]] = {}
        for number, row in self._rows_of_headings():
            if blocks:
                blocks[-1].end = min(blocks[-1].end, number)
            if _is_annotation(row):
                annotations[row[0].lower()] = row
                continue
            headers = _headers(row)
            if "error" in headers and TIME not in headers:
                raise InputError(
                    f"{self.name}, row {number + 1}: the query failed here, so data is missing; run it again"
                )
            if TIME not in headers:
                raise InputError(f"{self.name}, row {number + 1}: this table has no {TIME} column; export it with one")
            blocks.append(_Block(number, headers, annotations))
            annotations = {}
        return blocks

    def _rows_of_headings(self) -> Iterator[tuple[int, list[str]]]:
        """Every annotation and header in the file. Only the chunks that have one are parsed in full."""
        width = max(map(len, self._grid.head))
        if self.delimiter:
            width = max(width + 1, _USUAL_MOST_COLUMNS)  # a later block may be wider than the first
        first_cells = self._grid.chunks(range(2), 0, width)
        follows_annotation = False
        for narrow, whole in zip(first_cells, self._grid.chunks(range(width), 0, width), strict=True):
            cells = narrow.load().select(pl.col("0", "1").str.to_lowercase().fill_null(""))
            is_annotation = cells["0"].is_in(_ANNOTATIONS)
            may_be_header = (cells["0"] == "result") | cells["1"].is_in(("result", "error"))
            is_next = is_annotation.shift(fill_value=follows_annotation)
            follows_annotation = is_annotation[-1]
            places = (is_annotation | is_next | may_be_header).arg_true()
            rows = whole.load()[places].rows() if len(places) else []
            for place, written in zip(places, rows, strict=True):
                row = [cell or "" for cell in written]
                while row and not row[-1]:
                    row.pop()
                if row and (is_annotation[place] or is_next[place] or _is_bare_header(row)):
                    yield narrow.first_row + place, row


def _cells(rows: pl.DataFrame, block: _Block, header: str) -> pl.Series:
    if header not in block.headers:
        return _empty(rows)
    cells = rows[str(block.headers.index(header))]
    default = block.says("#default", header)
    if not default or default.lower() in _ANNOTATIONS:
        return cells
    has_time = rows[str(block.headers.index(TIME))].is_not_null()
    return cells.fill_null(default).zip_with(has_time, cells)


def _empty(rows: pl.DataFrame) -> pl.Series:
    return pl.Series(dtype=pl.String).clear(rows.height)


def _headers(row: list[str]) -> list[str]:
    return [cell.lower() if cell.lower() in _OWN_COLUMNS else cell for cell in row]


def _is_annotation(row: list[str]) -> bool:
    return cell_at(row, 0).lower() in _ANNOTATIONS


def _is_bare_header(row: list[str]) -> bool:
    """InfluxDB leaves the annotations out unless they are asked for."""
    return [cell.lower() for cell in row[:3] if cell][:2] in (["result", "table"], ["error", "reference"])
