"""Delimited text as a grid of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import polars as pl

from ventwatch.errors import InputError

HEAD_ROWS = 300
_LONGEST_LINE = 2**20
_DELIMITERS = ",;\t|"
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class DelimitedText:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._content = _as_utf8(name, content)
        if max(map(len, islice(io.BytesIO(self._content), HEAD_ROWS))) > _LONGEST_LINE:
            raise InputError(f"{name}: a row is longer than {_LONGEST_LINE // 2**20} MB, so the file is not a table")
        lines = [line.decode() for line in islice(io.BytesIO(self._content), HEAD_ROWS)]
        self.delimiter = _delimiter(lines)
        self.head = [[cell.strip() for cell in self._split(line)] for line in lines]

    def columns(self, indexes: Iterable[int], first_row: int, width: int) -> pl.DataFrame:
        wanted = sorted({*indexes, width})
        try:
            frame = pl.read_csv(
                self._content,
                has_header=False,
                separator=self.delimiter,
                skip_lines=first_row,
                schema={str(index): pl.String for index in range(width + 1)},
                columns=wanted,
                missing_columns="insert",
                extra_columns="ignore",
                truncate_ragged_lines=True,
                raise_if_empty=False,
            )
        except pl.exceptions.PolarsError:
            return trimmed(self._columns_line_by_line(wanted, first_row))
        if frame.height < self._content.count(b"\n") - first_row:
            # A stray quote has swallowed the rows after it, or a note spans lines.
            return trimmed(self._columns_line_by_line(wanted, first_row))
        return trimmed(frame) if self._may_be_padded() else frame

    def _may_be_padded(self) -> bool:
        marks = {b" ", b"\t", b"\r", b'"'} - {self.delimiter.encode()}
        return not self._content.isascii() or any(mark in self._content for mark in marks)

    def _columns_line_by_line(self, wanted: list[int], first_row: int) -> pl.DataFrame:
        rows = ([row[index] if index < len(row) else None for index in wanted] for row in self._rows(first_row))
        return pl.DataFrame(rows, schema={str(index): pl.String for index in wanted}, orient="row")

    def _rows(self, first_row: int) -> Iterator[list[str]]:
        lines = islice(io.StringIO(self._content.decode()), first_row, None)
        reader = csv.reader(lines, delimiter=self.delimiter, strict=True)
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
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []


def trimmed(frame: pl.DataFrame) -> pl.DataFrame:
    stripped = frame.select(pl.all().str.strip_chars(' \t\r\xa0\u202f"'))
    return stripped.select(pl.when(pl.col(name) != "").then(pl.col(name)) for name in frame.columns)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file has a byte order mark or the zero bytes that UTF-16 gives to plain letters."""
    for mark, encoding in _MARKED_ENCODINGS:
        if content.startswith(mark):
            return encoding
    opening = content[:400]
    if opening.count(0) * 3 <= len(opening):
        return None
    zeros_come_second = opening[1::2].count(0) > opening[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _as_utf8(name: str, content: bytes) -> bytes:
    encoding = _wide_encoding(content)
    try:
        if encoding or not content.isascii():
            content = content.decode(encoding or "utf-8-sig").encode()
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name}: the file is not text, or is damaged") from None
        # Digits are the same in every Windows code page, so a wrong guess can only fail to find a column.
        content = content.decode("cp1252", errors="replace").encode()
    content = content.rstrip(b"\0\x1a")
    if b"\0" in content:
        raise InputError(f"{name}: the file is not text, or is damaged; export it as CSV or xlsx")
    if not content.strip():
        raise InputError(f"{name}: the file is empty")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        content = re.sub(rb"\r+\n|\r", b"\n", content)
    return content


def _delimiter(lines: list[str]) -> str:
    if lines[0].lower().startswith("sep=") and lines[0][4:5] in tuple(_DELIMITERS):
        return lines[0][4]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    if len(unquoted) > 20:
        # Only the later half is counted, because titles are free text.
        unquoted = unquoted[-(len(unquoted) // 2) :]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in _DELIMITERS}
    # Commas also occur in numbers and titles, so another mark wins wherever it divides nearly as many lines.
    other = max(_DELIMITERS.replace(",", ""), key=lambda mark: lines_with[mark])
    return other if lines_with[other] > 0.8 * lines_with[","] else ","
