"""The HTTP application."""

from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel

from ventwatch.errors import InputError, NotFoundError, VentwatchError
from ventwatch.monitor.service import Monitor
from ventwatch.web import pages
from ventwatch.web.api import alarms, devices, excursions, history, readings, sites
from ventwatch.web.context import Ctx


class Health(BaseModel):
    ok: bool
    troubles: list[str]


def create_app(monitor: Monitor, simulated: bool = False) -> FastAPI:
    app = FastAPIOffline(
        title="ventwatch",
        version=version("ventwatch"),
        summary="Readings, 3-hour averages and excursions of VOC control devices. Times are UTC.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.monitor, app.state.simulated = monitor, simulated
    app.add_exception_handler(VentwatchError, _refusal)
    app.add_api_route("/healthz", health, tags=["service"], responses={503: {"model": Health}})
    for module in (sites, devices, readings, excursions, history, alarms):
        app.include_router(module.router, prefix="/api/v1")
    app.include_router(pages.router)
    app.mount("/static", StaticFiles(directory=pages.STATIC))
    return app


async def health(context: Ctx, response: Response) -> Health:
    """200 while the service is trying its polls and recording, even if every instrument is down."""
    troubles = context.monitor.troubles()
    response.status_code = 503 if troubles else 200
    return Health(ok=not troubles, troubles=troubles)


async def _refusal(_: Request, error: Exception) -> Response:
    status = 404 if isinstance(error, NotFoundError) else 422 if isinstance(error, InputError) else 503
    return JSONResponse({"detail": str(error)}, status)
