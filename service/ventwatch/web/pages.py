"""The pages that people see. Each is a frame, which its script fills from the API."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.templating import Jinja2Templates
from pydantic import BaseModel, Field

from ventwatch.access.roles import ROLES, Role
from ventwatch.compliance.breaches.listing import KINDS
from ventwatch.views.entries.kind_lists import KindLists, kind_lists
from ventwatch.web.api.devices import device_ids
from ventwatch.web.context import Context, Ctx
from ventwatch.web.guard import csrf_token
from ventwatch.web.names import SiteNames, site_names

STATIC = Path(__file__).with_name("static")
# Path, title and least role.
MENU = [
    ("/", "Overview", "viewer"),
    ("/alarms", "Alarms", "viewer"),
    ("/shift", "Shift", "viewer"),
    ("/trends", "Trends", "viewer"),
    ("/breaches", "Breaches", "viewer"),
    ("/due", "Due", "viewer"),
    ("/emissions", "Emissions", "viewer"),
    ("/compliance", "Compliance", "viewer"),
    ("/reports", "Reports", "viewer"),
    ("/history", "History", "viewer"),
    ("/audit", "Audit", "viewer"),
    ("/setup", "Setup", "admin"),
    ("/access", "Access", "admin"),
]
router = APIRouter(include_in_schema=False)
templates = Jinja2Templates(Path(__file__).with_name("templates"))


class PageSettings(BaseModel):
    """What the server writes into each page, for its script."""

    csrf: str
    roles: list[Role] = Field(description="The person's role at this site, and every lower one")
    collecting: bool = Field(description="Whether this service polls the site")
    now: int = Field(description="The server's time, in milliseconds since 1970")
    site: str
    person: str
    plant: str | None = Field(description="The fingerprint of the plant file that is running")
    names: SiteNames
    breach_kinds: dict[str, str] = Field(description="What each kind is called, in the plural")
    entry_kinds: KindLists
    device: str | None = Field(description="On a device's page, its id")
    breach: str | None = Field(description="On a breach's page, its id")
    duty: str | None = Field(description="On a duty's page, its id")


def package_file(package: str, *path: str) -> Path:
    """Browser libraries are served from the Python packages that ship them, so that no page needs the internet."""
    spec = find_spec(package)
    assert spec
    assert spec.origin
    return Path(spec.origin).parent.joinpath(*path)


def _page(context: Context, script: str, title: str, **about: str) -> Response:
    """`about` gives the id of the device, breach or duty that the page is of."""
    request, person = context.request, context.person
    is_own_site = context.site_id == context.collector.plant.site.id
    role_here = person.role if is_own_site else "viewer"
    roles = ROLES[: ROLES.index(role_here) + 1]
    reloader = request.app.state.reloader
    menu = [(path, name) for path, name, role in MENU if role in roles and (reloader or path != "/setup")]
    settings = PageSettings(
        csrf=csrf_token(request),
        roles=list(roles),
        collecting=context.is_collecting,
        now=context.collector.clock.now() // 1000,
        site=context.site_id,
        person=person.name,
        plant=reloader and reloader.running_fingerprint,
        names=site_names(context),
        breach_kinds={name: kind.NOUNS[1].format(term="excursion") for name, kind in KINDS.items()},
        entry_kinds=kind_lists(),
        device=about.get("device"),
        breach=about.get("breach"),
        duty=about.get("duty"),
    )
    page = {
        "site": context.site,
        "menu": menu if context.is_collecting else [("/sites", "Sites"), *menu],
        "site_query": {} if is_own_site else {"site": context.site_id},
        "simulated": request.app.state.simulated,
        "settings": settings.model_dump(),
    }
    return templates.TemplateResponse(
        request, "console.html", page | {"person": person, "script": script, "title": title}
    )


@router.get("/")
def overview(context: Ctx) -> Response:
    if not context.is_collecting and "site" not in context.request.query_params and not device_ids(context):
        return RedirectResponse("/sites", 303)
    return _page(context, "overview", "Overview")


@router.get("/devices/{device}")
def device_page(context: Ctx, device: str) -> Response:
    return _page(context, "device", device, device=device)


@router.get("/breaches/{breach}")
def breach_page(context: Ctx, breach: str) -> Response:
    return _page(context, "breach", "Breach", breach=breach)


@router.get("/duties/{duty}")
def duty_page(context: Ctx, duty: str) -> Response:
    return _page(context, "duty", "Duty", duty=duty)


@router.get("/excursions")
def excursions_page(context: Ctx) -> Response:
    """An earlier release's address, which people have bookmarked."""
    return _page(context, "breaches", "Breaches")


@router.get("/excursions/{excursion}")
def excursion_page(context: Ctx, excursion: str) -> Response:
    return breach_page(context, excursion)


def _add_plain_page(path: str, title: str) -> None:
    def page(context: Ctx) -> Response:
        return _page(context, path.removeprefix("/"), title)

    router.add_api_route(path, page)


for _path, _title, _ in (*MENU[1:], ("/sites", "Sites", "viewer"), ("/certification", "Certification", "viewer")):
    _add_plain_page(_path, _title)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return templates.TemplateResponse(request, "sign-in.html")


@router.get("/openapi.json")
def api_description(request: Request) -> Response:
    """FastAPI's own route would work it out on the event loop, and hold up the polls for a second."""
    return JSONResponse(request.app.openapi())


@router.get("/docs")
def api_docs(request: Request) -> Response:
    """The library's own page has an inline script, which the content security policy forbids."""
    return templates.TemplateResponse(request, "docs.html", {"csrf": csrf_token(request)})
