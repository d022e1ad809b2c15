"""Files that come and go over HTTP."""

from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request, Response


async def _whole_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_whole_body)]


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
