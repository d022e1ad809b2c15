"""The bytes of a file, read a piece at a time and as often as needed."""

import io
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Self

from ventwatch.errors import InputError

LARGEST_FILE = 2**31
_PIECE_BYTES = 2**20


class FileBytes:
    """An open file. Its size is fixed when it is opened, so that a growing log reads the same in every pass."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name = name
        self.size = file.seek(0, io.SEEK_END)
        self._file = file
        self._turn = threading.Lock()

    @classmethod
    def of(cls, name: str, content: "bytes | Self") -> Self:
        return cls(name, io.BytesIO(content)) if isinstance(content, bytes) else content

    def read(self, offset: int, length: int) -> bytes:
        length = max(0, min(length, self.size - offset))
        try:
            with self._turn:
                self._file.seek(offset)
                data = self._file.read(length)
        except OSError as error:
            raise InputError(f"{self.name}: cannot read the file: {error.strerror}") from None
        if len(data) < length:
            raise InputError(f"{self.name}: the file became shorter while it was read; is it being written?")
        return data

    def pieces(self, length: int) -> Iterator[bytes]:
        for offset in range(0, self.size, length):
            yield self.read(offset, length)

    @cached_property
    def sha256(self) -> str:
        import hashlib

        digest = hashlib.sha256()
        for piece in self.pieces(_PIECE_BYTES):
            digest.update(piece)
        return digest.hexdigest()


@contextmanager
def open_bytes(name: str, path: Path) -> Iterator[FileBytes]:
    """Raises InputError for a file that cannot be read, or is too large."""
    with ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            _refuse_unread(name, file)
            if not file.seekable():
                file = _copy_of_pipe(file, stack.enter_context(tempfile.TemporaryFile()))
            file_bytes = FileBytes(name, file)
        except OSError as error:
            raise InputError(f"{name}: cannot read the file: {error.strerror}") from None
        if file_bytes.size > LARGEST_FILE:
            raise _too_large(name)
        yield file_bytes


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name}: the file is too large; the limit is {LARGEST_FILE // 2**30} GB, so export less at a time"
    )


def _refuse_unread(name: str, file: IO[bytes]) -> None:
    assert isinstance(file, io.BufferedReader)
    if Path(file.name).stat().st_size > LARGEST_FILE:
        raise _too_large(name)
    if file.peek(64).startswith(bytes(64)):
        raise InputError(f"{name}: the file is not text, or is damaged")


def _copy_of_pipe(pipe: IO[bytes], copy: IO[bytes]) -> IO[bytes]:
    """Copy a pipe to a file. Stop just past the size limit, since a pipe may never end."""
    while copy.tell() <= LARGEST_FILE and (piece := pipe.read(_PIECE_BYTES)):
        copy.write(piece)
    return copy
