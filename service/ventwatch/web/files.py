"""Files that come and go over HTTP."""

from typing import Annotated

from fastapi import Depends, Request


async def _whole_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_whole_body)]


def attachment(name: str) -> dict[str, str]:
    """`name` is never a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
