"""Files that come and go over HTTP."""

from collections.abc import Iterable
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request, Response
from fastapi.responses import StreamingResponse

from ventwatch.views.csv import for_excel


async def _whole_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_whole_body)]


def csv_download(name: str, pieces: Iterable[str]) -> StreamingResponse:
    return StreamingResponse(for_excel(pieces), media_type="text/csv", headers=attachment(name))


def users_download(name: str, content: bytes) -> Response:
    """A file that a person gave. Whatever it holds, no browser may show or run it."""
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        "Content-Security-Policy": "default-src 'none'; sandbox",
    }
    return Response(content, media_type="application/octet-stream", headers=headers)


def attachment(name: str) -> dict[str, str]:
    """`name` is never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
