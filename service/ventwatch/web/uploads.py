"""Recorder files that are sent with a request."""

import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from ventwatch.errors import InputError

MOST_FILES = 400
_FILES = {"type": "object", "properties": {"files": {"type": "array", "items": {"type": "string", "format": "binary"}}}}
FILES_BODY = {"requestBody": {"content": {"multipart/form-data": {"schema": _FILES}}}}


@asynccontextmanager
async def uploaded_files(request: Request) -> AsyncIterator[list[tuple[str, str]]]:
    """Their names and paths. Not a route's parameter, so that the role is checked before a gigabyte is taken in."""
    async with request.form(max_files=MOST_FILES) as form:
        uploads = [upload for upload in form.getlist("files") if isinstance(upload, UploadFile)]
        if not uploads:
            raise InputError("files: there is none; send them as multipart/form-data")
        with TemporaryDirectory(prefix="ventwatch-upload-") as folder:
            yield [
                await run_in_threadpool(_save, upload, Path(folder, str(number)))
                for number, upload in enumerate(uploads)
            ]


def _save(upload: UploadFile, path: Path) -> tuple[str, str]:
    """The user's name for the file is only ever a label."""
    with path.open("wb") as file:
        shutil.copyfileobj(upload.file, file)
    return "".join(filter(str.isprintable, upload.filename or ""))[-200:] or "upload", str(path)
