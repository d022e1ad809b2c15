"""The pages that people see."""

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from fastapi.templating import Jinja2Templates

from ventwatch.web.context import Ctx

STATIC = Path(__file__).with_name("static")
router = APIRouter(include_in_schema=False)
_templates = Jinja2Templates(Path(__file__).with_name("templates"))
_templates.env.globals["plotly_version"] = version("plotly")


@router.get("/")
def overview(context: Ctx) -> Response:
    page = {"site": context.site, "simulated": context.request.app.state.simulated}
    return _templates.TemplateResponse(context.request, "overview.html", page)


@router.get("/vendor/plotly.min.js")
def plotly_bundle() -> FileResponse:
    """Served from the Python package that ships it, so that no page needs the internet."""
    package = find_spec("plotly")
    assert package
    assert package.origin
    bundle = Path(package.origin).with_name("package_data") / "plotly.min.js"
    return FileResponse(bundle, headers={"Cache-Control": "max-age=31536000, immutable"})
