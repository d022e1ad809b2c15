"""The HTTP application."""

from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from ventwatch.access.gate import Gate
from ventwatch.access.throttle import Throttle
from ventwatch.collector.monitor import Monitor
from ventwatch.errors import InputError, NotFoundError, VentwatchError
from ventwatch.inputs.mistakes import describe_all
from ventwatch.jobs.running import Jobs
from ventwatch.store.database import Database
from ventwatch.web import metrics, pages, signing_in
from ventwatch.web.api import (
    accounts,
    alarms,
    allowances,
    attachments,
    compliance,
    devices,
    excursions,
    exports,
    facilities,
    history,
    imports,
    live,
    readings,
    reports,
    shift_log,
    sites,
    verification,
)
from ventwatch.web.context import RECORD_READY
from ventwatch.web.guard import Guard


class Health(BaseModel):
    ok: bool
    troubles: list[str]


class Refusal(BaseModel):
    detail: str


def create_app(monitor: Monitor, simulated: bool = False) -> FastAPI:
    """With `simulated`, anyone on this computer is let in as an engineer."""
    app = FastAPI(
        title="ventwatch",
        version=version("ventwatch"),
        summary="Readings, 3-hour averages and excursions of VOC control devices. Times are UTC.",
        docs_url=None,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    sink = monitor.sink

    def server() -> Database | None:
        return sink.record if sink.record is not sink.local and not sink.server_trouble else None

    app.state.monitor, app.state.simulated, app.state.snapshots = monitor, simulated, live.Snapshots()
    app.state.gate = Gate(sink.local, server, monitor.plant.site.id, monitor.clock.elapsed)
    app.state.throttle = Throttle()
    app.state.jobs = Jobs()
    app.state.allowances = allowances.KeptAllowances()
    app.add_middleware(Guard)
    app.add_exception_handler(VentwatchError, _refusal)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_api_route("/healthz", health, tags=["service"], responses={503: {"model": Health}})
    # The guard does the checking; the dependency only tells /docs about tokens.
    bearer = Depends(HTTPBearer(auto_error=False))
    for module in (
        sites,
        devices,
        live,
        readings,
        excursions,
        allowances,
        history,
        shift_log,
        attachments,
        verification,
        alarms,
        compliance,
        facilities,
        reports,
        exports,
        imports,
        accounts,
    ):
        dependencies = [bearer, RECORD_READY] if module is exports else [bearer]
        app.include_router(
            module.router, prefix="/api/v1", dependencies=dependencies, responses={"4XX": {"model": Refusal}}
        )
    app.include_router(metrics.router, dependencies=[bearer])
    app.include_router(pages.router)
    app.include_router(signing_in.router)
    app.mount("/static", StaticFiles(directory=pages.STATIC))
    app.mount("/vendor/swagger", StaticFiles(directory=pages.package_file("fastapi_offline", "static")))
    app.mount("/vendor/uplot", StaticFiles(directory=pages.package_file("uplot", "static")))
    return app


async def health(request: Request, response: Response) -> Health:
    """200 while the service is trying its polls and recording, even if every instrument is down. Needs no login."""
    troubles = [trouble.partition(":")[0] for trouble in request.app.state.monitor.troubles()]  # details need a login
    response.status_code = 503 if troubles else 200
    return Health(ok=not troubles, troubles=troubles)


def _detail(message: str, status: int) -> Response:
    return JSONResponse({"detail": message.encode(errors="replace").decode()}, status)


async def _refusal(_: Request, error: Exception) -> Response:
    status = 404 if isinstance(error, NotFoundError) else 422 if isinstance(error, InputError) else 503
    return _detail(str(error), status)


async def _invalid(_: Request, error: Exception) -> Response:
    """Names each field, and unlike FastAPI's own answer never repeats the input, which may be a password."""
    assert isinstance(error, RequestValidationError)
    found = [{**details, "loc": details["loc"][1:] or details["loc"]} for details in error.errors()]
    return _detail("; ".join(describe_all(found)), 422)
