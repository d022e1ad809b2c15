"""Failures as answers: a status, and one `detail` that is fit to show."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from ventwatch.errors import ConflictError, InputError, NotFoundError, VentwatchError
from ventwatch.inputs.mistakes import describe_all
from ventwatch.inputs.tables import Mistake

_STATUSES = ((NotFoundError, 404), (ConflictError, 409), (InputError, 422))


def answer_refusals(app: FastAPI) -> None:
    app.add_exception_handler(VentwatchError, _refusal)
    app.add_exception_handler(RequestValidationError, _invalid)


def _detail(message: str, status: int) -> Response:
    return JSONResponse({"detail": message.encode(errors="replace").decode()}, status)


async def _refusal(_: Request, error: Exception) -> Response:
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 503)
    return _detail(str(error), status)


async def _invalid(_: Request, error: Exception) -> Response:
    """Names each field, and unlike FastAPI's own answer never repeats the input, which may be a password."""
    assert isinstance(error, RequestValidationError)
    found = [{**details, "loc": _field_path(details)} for details in error.errors()]
    return _detail("; ".join(describe_all(found)), 422)


def _field_path(details: Mapping[str, Any]) -> Sequence[str | int]:
    """FastAPI begins each path with "body" or "query". That is kept only if nothing else names the place."""
    location: Sequence[str | int] = details["loc"]
    cause = details.get("ctx", {}).get("error")
    names_its_field = isinstance(cause, Mistake) and bool(cause.path)
    return location[1:] if len(location) > 1 or names_its_field else location
