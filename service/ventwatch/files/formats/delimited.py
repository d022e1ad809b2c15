"""Delimited text as a grid of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import polars as pl

from ventwatch.errors import InputError
from ventwatch.files.formats.decoding import text_blocks
from ventwatch.files.formats.file_bytes import FileBytes

HEAD_ROWS = 300
CHUNK_BYTES = 2**21
_HEAD_BYTES = 2**15
_LONGEST_NOTE_BYTES = 2**14
_MOST_WRAPPED_LINES = 60
_DELIMITERS = ",;\t|"
_SPACES = " "
_LIKE_A_READING = re.compile(r"[0-9]:[0-9]{2}|^\W*[0-9]{5}")
_ELAPSED_FIRST = re.compile(r'"?[0-9][0-9.]*"?[,;\t|]')


class Chunk(NamedTuple):
    """Some rows of a grid. They are parsed only when loaded, which any thread may do."""

    first_row: int
    load: Callable[[], pl.DataFrame]


class DelimitedText:
    def __init__(
        self, name: str, content: bytes | FileBytes, chunk_bytes: int = CHUNK_BYTES, *, by_hand: bool = False
    ) -> None:
        self.name = name
        self._file_bytes = FileBytes.of(name, content)
        self._chunk_bytes = chunk_bytes
        blocks = text_blocks(self._file_bytes, _HEAD_BYTES)
        lines = [line.decode() for line in islice(chain.from_iterable(map(io.BytesIO, blocks)), HEAD_ROWS)]
        if not any(line.strip() for line in lines):
            raise InputError(f"{name}: the file is empty")
        self.delimiter = _commonest_delimiter(lines) if by_hand else _delimiter(lines)
        self.head = [[cell.strip() for cell in self._split(line)] for line in _with_notes_joined(lines)]

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        indexes = list(indexes)
        no_rows = pl.DataFrame(schema={str(index): pl.String for index in sorted({*indexes, width})})
        return pl.concat([no_rows, *(chunk.load() for chunk in self.chunks(indexes, first_row, width))])

    def chunks(self, indexes: Iterable[int], first_row: int, width: int) -> Iterator[Chunk]:
        wanted = sorted({*indexes, width})
        row = first_row
        blocks = _after_lines(text_blocks(self._file_bytes, self._chunk_bytes), first_row)
        for block in _with_whole_quotes(blocks):
            line_feeds = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            rows = range(row, row + line_feeds + (not block.endswith(b"\n")))
            yield Chunk(row, partial(self._parsed, block, wanted, rows, width))
            row = rows.stop

    def _parsed(self, block: bytes, wanted: list[int], rows: range, width: int) -> pl.DataFrame:
        """Parse a block into a frame that has exactly one row for each line."""
        if self.delimiter == _SPACES:
            block = re.sub(rb"(?m)^ +| +(?= |\r?$)", b"", block)
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=self.delimiter,
                schema={str(index): pl.String for index in range(width + 1)},
                columns=wanted,
                missing_columns="insert",
                extra_columns="ignore",
                truncate_ragged_lines=True,
                raise_if_empty=False,
            )
        except pl.exceptions.PolarsError:
            return trimmed(self._parsed_line_by_line(block, wanted, rows.start))
        if frame.height != len(rows):
            # A stray quote has swallowed the rows after it, or a note spans lines.
            return trimmed(self._parsed_line_by_line(block, wanted, rows.start))
        return trimmed(frame) if self._may_be_padded(block) else frame

    def _may_be_padded(self, block: bytes) -> bool:
        marks = {b" ", b"\t", b"\r", b'"'} - {self.delimiter.encode()}
        return not block.isascii() or any(mark in block for mark in marks)

    def _parsed_line_by_line(self, block: bytes, wanted: list[int], first_row: int) -> pl.DataFrame:
        rows = [[row[at] if at < len(row) else None for at in wanted] for row in self._rows(block, first_row)]
        return pl.DataFrame(rows, schema={str(index): pl.String for index in wanted}, orient="row")

    def _rows(self, block: bytes, first_row: int) -> Iterator[list[str]]:
        reader = csv.reader(io.StringIO(block.decode()), delimiter=self.delimiter, strict=True)
        read = 0
        try:
            for row in reader:
                # Empty rows stand for the further lines of a cell, so that row numbers stay line numbers.
                yield row
                for _ in range(reader.line_num - read - 1):
                    yield []
                read = reader.line_num
        except csv.Error:
            raise InputError(f"{self.name}, row {first_row + read + 1}: a quote is not closed properly") from None

    def _split(self, line: str) -> list[str]:
        if self.delimiter == _SPACES:
            line = line.strip()
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    stripped = frame.select(pl.all().str.strip_chars(' \t\r\xa0\u202f"'))
    return stripped.select(pl.when(pl.col(name) != "").then(pl.col(name)) for name in frame.columns)


def _with_notes_joined(lines: list[str]) -> list[str]:
    """Join a quoted header that wraps over several lines. Empty lines replace the rest, to keep the row numbers."""
    lines = list(lines)
    for first, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', line):
            for last in range(first + 1, min(first + _MOST_WRAPPED_LINES, len(lines))):
                if _LIKE_A_READING.search(lines[last]):
                    break
                if lines[last].count('"') % 2:
                    joined = " ".join(part.rstrip("\r\n") for part in lines[first : last + 1])
                    lines[first : last + 1] = [joined, *[""] * (last - first)]
                    break
    return lines


def _after_lines(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        start = 0
        while count and start < len(block):
            start = block.find(b"\n", start) + 1 or len(block)
            count -= 1
        if start < len(block):
            yield block[start:]


def _with_whole_quotes(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A quoted note may span lines, so one that is still open at the end of a block goes with the next."""
    carried = b""
    for block in blocks:
        block = carried + block
        carried = b""
        if b'"' in block and block.count(b'"') % 2:
            start = block.rfind(b"\n", 0, block.rfind(b'"')) + 1
            if len(block) - start < _LONGEST_NOTE_BYTES:
                carried = block[start:]
                block = block[:start]
        if block:
            yield block
    if carried:
        yield carried


def _commonest_delimiter(lines: list[str]) -> str:
    """A short table may have a semicolon in every note, or a comma in every number, but it has more delimiters."""
    unquoted = re.sub(r'"[^"\n]*"', "", "".join(lines))
    return max(_DELIMITERS, key=unquoted.count)


def _delimiter(lines: list[str]) -> str:
    if lines[0].lower().startswith("sep=") and lines[0][4:5] in tuple(_DELIMITERS):
        return lines[0][4]
    filled = [line for line in lines if line.strip()]
    # Titles are free text, so judge only by the second half of the lines that look like readings.
    counted = [line for line in filled if _LIKE_A_READING.search(line) or _ELAPSED_FIRST.match(line)] or filled
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in counted[len(counted) // 2 :]]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in _DELIMITERS}
    if not any(lines_with.values()) and all(len(line.split()) > 2 for line in unquoted):
        return _SPACES
    # Commas also occur in numbers and titles, so another mark wins wherever it divides nearly as many lines.
    other = max(_DELIMITERS.replace(",", ""), key=lambda mark: lines_with[mark])
    return other if lines_with[other] > 0.8 * lines_with[","] else ","
