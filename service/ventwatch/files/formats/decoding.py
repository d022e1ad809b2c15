"""A text file in any encoding, as blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator

from ventwatch.errors import InputError
from ventwatch.files.formats.file_bytes import FileBytes

_LONGEST_LINE = 2**20
_OPENING_BYTES = 2**16
_PADDING = b"\0\x1a"
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Recognise Japanese and Chinese code pages by their degree signs, since the unit is the text that matters.
_DEGREE_SIGNS = ((b"\x81\x8e", "cp932"), (b"\x81\x8b", "cp932"), (b"\xa1\xe6", "gbk"), (b"\xa8\x48", "gbk"))


def text_blocks(file_bytes: FileBytes, length: int) -> Iterator[bytes]:
    """Yield the file as UTF-8 blocks, each from about `length` bytes of it. Lines end in LF or CR LF."""
    opening = file_bytes.read(0, _OPENING_BYTES)
    wide_encoding = _wide_encoding(opening)
    code_page = next((name for sign, name in _DEGREE_SIGNS if sign in opening), "cp1252")
    pieces = _transcoded(file_bytes, wide_encoding, length) if wide_encoding else file_bytes.pieces(length)
    for block in _whole_lines(file_bytes.name, pieces):
        if b"\0" in block:
            raise InputError(f"{file_bytes.name}: the file is not text, or is damaged; export it as CSV or xlsx")
        yield _with_line_feeds(_as_utf8(block, code_page))


def _wide_encoding(opening: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file has a byte order mark or the zero bytes that UTF-16 gives to plain letters."""
    for mark, encoding in _MARKED_ENCODINGS:
        if opening.startswith(mark):
            return encoding
    opening = opening[:400]
    if opening.count(0) * 3 <= len(opening):
        return None
    zeros_come_second = opening[1::2].count(0) > opening[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _transcoded(file_bytes: FileBytes, encoding: str, length: int) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for piece in file_bytes.pieces(length):
            yield decoder.decode(piece).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"{file_bytes.name}: the file is not text, or is damaged") from None


def _whole_lines(name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    unfinished = b""
    for piece in pieces:
        data = unfinished + piece
        # A CR at the very end may be the first half of a CR LF.
        end = data.rfind(b"\n") + 1 or data.rstrip(b"\r").rfind(b"\r") + 1
        unfinished = data[end:]
        if unfinished.endswith(b"\0\0"):  # some recorders fill a file with zeros before they write it
            unfinished = unfinished.rstrip(_PADDING) + b"\0"
        if len(unfinished) > _LONGEST_LINE:
            raise InputError(f"{name}: a row is longer than {_LONGEST_LINE // 2**20} MB, so the file is not a table")
        if end:
            yield data[:end]
    if last_line := unfinished.rstrip(_PADDING):
        yield last_line


def _as_utf8(block: bytes, code_page: str) -> bytes:
    if block.isascii():
        return block
    try:
        block.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only fail to find a column or a unit.
        return block.removeprefix(codecs.BOM_UTF8).decode(code_page, errors="replace").encode()
    # Files that were joined end to end each bring their own byte order mark.
    return block.replace(codecs.BOM_UTF8, b"")


def _with_line_feeds(block: bytes) -> bytes:
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return re.sub(rb"\r+\n|\r", b"\n", block)
    return block
