"""A route that the first release served, and that the console no longer uses."""

from importlib.util import find_spec

from fastapi import APIRouter
from fastapi.responses import FileResponse

from ventwatch.errors import NotFoundError
from ventwatch.web.pages import package_file

router = APIRouter(include_in_schema=False)


@router.get("/vendor/plotly.min.js")
def plotly_bundle() -> FileResponse:
    if find_spec("plotly") is None:
        raise NotFoundError("Plotly is not installed; install the package plotly to have it served")
    bundle = package_file("plotly", "package_data", "plotly.min.js")
    return FileResponse(bundle, headers={"Cache-Control": "private, max-age=31536000, immutable"})
