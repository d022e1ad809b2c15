"""Signing in and out."""

import logging
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from ventwatch.access.accounts import LONGEST_NAME, LONGEST_PASSWORD, folded
from ventwatch.inputs.tables import Text
from ventwatch.web.guard import cookie_name

_LONGEST_COOKIE_SECONDS = 400 * 86_400  # the server decides when a session ends
router = APIRouter(include_in_schema=False)
log = logging.getLogger(__name__)


class Login(BaseModel):
    name: Annotated[Text, Field(max_length=LONGEST_NAME)]
    password: Annotated[str, Field(max_length=LONGEST_PASSWORD)]


@router.post("/sign-in", status_code=204)
async def sign_in(request: Request, response: Response, login: Login) -> None:
    state = request.app.state
    address = request.client.host if request.client else ""
    clock = state.monitor.clock
    if wait := state.throttle.attempt(address, folded(login.name), clock.elapsed()):
        raise HTTPException(429, f"Too many attempts. Try again in {wait} s.", {"Retry-After": str(wait)})
    session = await run_in_threadpool(state.gate.sign_in, login.name, login.password, clock.now())
    if session is None:
        log.warning("a sign-in from %s failed", address)  # without the name, which is often a mistyped password
        raise HTTPException(401, "The name or the password is wrong.")
    state.throttle.succeeded(address, folded(login.name))
    secure = request.url.scheme == "https"
    response.set_cookie(
        cookie_name(request), session, _LONGEST_COOKIE_SECONDS, secure=secure, httponly=True, samesite="lax"
    )


@router.post("/sign-out", status_code=204)
def sign_out(request: Request, response: Response) -> None:
    request.app.state.gate.sign_out(request.cookies.get(cookie_name(request), ""))
    response.delete_cookie(cookie_name(request))
