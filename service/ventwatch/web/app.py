"""The HTTP application."""

from importlib.metadata import version
from ssl import SSLContext

from fastapi import Depends, FastAPI, Request, Response
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from ventwatch._released import routes as released_routes
from ventwatch.access.gate import Gate
from ventwatch.access.invitations import Invitation
from ventwatch.access.throttle import Throttle
from ventwatch.collector.service import Collector
from ventwatch.collector.watches.duty_watch import Console
from ventwatch.compliance.duty import Duty
from ventwatch.editing.editor import Editor
from ventwatch.editing.reloading import Reloader
from ventwatch.jobs.running import Jobs
from ventwatch.store.database import Database
from ventwatch.web import metrics, pages, signing_in, welcome
from ventwatch.web.api import (
    accounts,
    alarms,
    allowances,
    attachments,
    breaches,
    certification,
    compliance,
    devices,
    due,
    duties,
    emissions,
    excursions,
    exports,
    facilities,
    history,
    imports,
    inventory,
    live,
    materials,
    notifications,
    planned_tests,
    plant,
    plant_trials,
    readings,
    reports,
    shift_log,
    sites,
    usage,
    verification,
    wear,
)
from ventwatch.web.bodies import JsonBodies
from ventwatch.web.description import DescribedApp
from ventwatch.web.due import Reminders
from ventwatch.web.guard import Guard
from ventwatch.web.issued_reports import Comparisons, amendment_duties
from ventwatch.web.refusals import answer_refusals
from ventwatch.web.server import NO_TELEMETRY
from ventwatch.web.stream_limit import StreamLimit


class Health(BaseModel):
    ok: bool
    troubles: list[str]


class Refusal(BaseModel):
    detail: str


def create_app(
    monitor: Collector,
    simulated: bool = False,
    reloader: Reloader | None = None,
    invitation: Invitation | None = None,
    tls: SSLContext | None = None,
    public_url: str | None = None,
) -> FastAPI:
    """With `simulated`, anyone on this computer is let in as an engineer. The demo has no `reloader`."""
    app = DescribedApp(
        title="ventwatch",
        version=version("ventwatch"),
        summary="Readings, 3-hour averages and excursions of VOC control devices. Times are UTC.",
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        telemetry=NO_TELEMETRY,
    )
    sink = monitor.sink

    def server() -> Database | None:
        return sink.record if sink.record is not sink.local and not sink.server_trouble else None

    app.state.monitor, app.state.simulated, app.state.snapshots = monitor, simulated, live.Snapshots()
    app.state.gate = Gate(sink.local, server, monitor.plant.site.id, monitor.clock.elapsed)

    def end_streams() -> None:
        app.state.snapshots.stopping = True
        monitor.announce()

    app.state.on_stopping = end_streams
    app.state.reloader = reloader
    app.state.editor = reloader and Editor(reloader)
    app.state.invitation = invitation
    app.state.tls = tls
    app.state.public_url = public_url
    app.state.throttle = Throttle()
    app.state.jobs = Jobs()
    # Downloads and month sheets have their own queue, so that they do not wait behind an import.
    app.state.short_jobs = Jobs(at_once=3, most_queued=40)
    app.state.comparisons = Comparisons()
    app.state.reminders = Reminders()

    async def amendments() -> list[Duty]:
        found = amendment_duties(app.state.comparisons, sink.record, monitor.plant.site, monitor.clock.now())
        return await run_in_threadpool(list, found)

    monitor.console = Console(public_url and public_url.rstrip("/"), amendments)
    app.state.allowances = allowances.KeptAllowances()
    app.add_middleware(JsonBodies)
    app.add_middleware(StreamLimit)
    app.add_middleware(Guard)
    answer_refusals(app)
    app.add_api_route("/healthz", health, tags=["service"], responses={503: {"model": Health}})
    # The guard does the checking; the dependency only tells /docs about tokens.
    bearer = Depends(HTTPBearer(auto_error=False))
    for module in (
        sites,
        devices,
        live,
        readings,
        breaches,
        excursions,
        allowances,
        history,
        shift_log,
        attachments,
        verification,
        alarms,
        compliance,
        due,
        duties,
        certification,
        facilities,
        materials,
        usage,
        emissions,
        planned_tests,
        wear,
        reports,
        inventory,
        exports,
        imports,
        accounts,
        plant,
        plant_trials,
        notifications,
    ):
        app.include_router(
            module.router, prefix="/api/v1", dependencies=[bearer], responses={"4XX": {"model": Refusal}}
        )
    app.include_router(metrics.router, dependencies=[bearer])
    app.include_router(pages.router)
    app.include_router(released_routes.router)
    app.include_router(signing_in.router)
    if invitation:
        app.include_router(welcome.router)
    app.mount("/static", StaticFiles(directory=pages.STATIC))
    app.mount("/vendor/swagger", StaticFiles(directory=pages.package_file("fastapi_offline", "static")))
    app.mount("/vendor/uplot", StaticFiles(directory=pages.package_file("uplot", "static")))
    return app


async def health(request: Request, response: Response) -> Health:
    """200 while the service is trying its polls and recording, even if every instrument is down. Needs no login."""
    troubles = [trouble.partition(":")[0] for trouble in request.app.state.monitor.troubles()]  # details need a login
    response.status_code = 503 if troubles else 200
    return Health(ok=not troubles, troubles=troubles)
