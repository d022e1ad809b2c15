"""Failures as answers: a status, and one `detail` that is fit to show."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from ventwatch.errors import ConflictError, InputError, NotFoundError, VentwatchError
from ventwatch.inputs.mistakes import describe_all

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
    found = [{**details, "loc": details["loc"][1:] or details["loc"]} for details in error.errors()]
    return _detail("; ".join(describe_all(found)), 422)
