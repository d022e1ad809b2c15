"""The page of the one-time link: it names a new site, and makes its first admin."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel, Field

from ventwatch.access import accounts
from ventwatch.access.invitations import VALID_HOURS, Invitation
from ventwatch.editing.choices import zone_names
from ventwatch.plant.site import Site
from ventwatch.store.entries import Author
from ventwatch.web import pages
from ventwatch.web.guard import Guard
from ventwatch.web.refusals import answer_refusals
from ventwatch.web.server import NO_TELEMETRY

router = APIRouter(include_in_schema=False)


class FirstAdmin(BaseModel):
    token: str
    name: str
    password: Annotated[str, Field(repr=False)]


class FirstSite(FirstAdmin):
    site: Site


def _invitation(request: Request, token: str) -> Invitation:
    invitation: Invitation = request.app.state.invitation
    if not invitation.admits(token):
        why = f"This link is incomplete, has been used, or is over {VALID_HOURS} hours old."
        raise HTTPException(403, f"{why} Until there is an admin, each start of ventwatch setup prints a new one.")
    return invitation


@router.get("/welcome")
def welcome_page(request: Request) -> Response:
    if request.app.state.invitation.is_used:
        return RedirectResponse("/", 303)
    page = {"needs_site": request.app.state.monitor is None, "zones": zone_names()}
    return pages.templates.TemplateResponse(request, "welcome.html", page)


@router.post("/welcome/site", status_code=204)
def name_site(request: Request, response: Response, first: FirstSite) -> None:
    """Once there is a plant file, this does nothing, so that the page can try the whole again."""
    _invitation(request, first.token)
    accounts.check_login(first.name, first.password)
    if request.app.state.monitor is None:
        request.app.state.make_site(first.site, first.name)
        response.headers["Connection"] = "close"  # the service itself answers the next request


@router.post("/welcome/admin", status_code=204)
def make_admin(request: Request, first: FirstAdmin) -> None:
    invitation = _invitation(request, first.token)
    collector = request.app.state.monitor
    if collector is None:
        raise HTTPException(503, "the service is starting; try again in a moment")
    author = Author(first.name, "the first admin, by the link that setup printed", collector.clock.now())
    accounts.add_first_admin(collector.sink.record, collector.plant.site.id, first.name, first.password, author)
    invitation.is_used = True


def create_welcome_app(
    invitation: Invitation, make_site: Callable[[Site, str], None], public_url: str | None = None
) -> FastAPI:
    """All that is served while there is no plant file. `make_site` is also given the person's name."""
    app = FastAPI(openapi_url=None, telemetry=NO_TELEMETRY)
    app.state.monitor = None
    app.state.invitation = invitation
    app.state.make_site = make_site
    app.state.simulated = False
    app.state.public_url = public_url
    app.state.on_stopping = lambda: None
    app.add_middleware(Guard)
    answer_refusals(app)
    app.add_api_route("/healthz", lambda: JSONResponse({"ok": False, "troubles": ["not set up"]}, 503))
    app.include_router(router)
    app.mount("/static", StaticFiles(directory=pages.STATIC))
    return app
