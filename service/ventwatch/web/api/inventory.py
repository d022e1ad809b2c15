"""The annual emission inventory."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from ventwatch.reports.inventory.assembly import require_year
from ventwatch.reports.inventory.model import AnnualInventory
from ventwatch.reports.rendering.formats import MEDIA_TYPES
from ventwatch.web.context import Ctx
from ventwatch.web.files import attachment

router = APIRouter(tags=["reports"])


@router.get("/emissions/inventory.{form}", response_class=FileResponse, responses={200: {"model": AnnualInventory}})
async def annual_inventory(
    context: Ctx,
    form: Literal["pdf", "xlsx", "json", "zip"],
    year: Annotated[int, Query(description="A calendar year")],
) -> FileResponse:
    """Tons by facility and pollutant, as the record stands now. `zip` is its audit bundle. Nothing is stored."""
    state = context.request.app.state
    now = context.collector.clock.now()
    require_year(year, context.site, now)
    order = {"site": context.site.model_dump(mode="json"), "year": year, "now": now, "simulated": state.simulated}
    folder = TemporaryDirectory(prefix="ventwatch-inventory-")
    target = Path(folder.name, "inventory")
    try:
        await state.jobs.run(context.db, "inventory", order=order, form=form, target=str(target))
    except BaseException:
        folder.cleanup()
        raise
    headers = attachment(f"inventory-{year}.{form}")
    return FileResponse(
        target, headers=headers, media_type=MEDIA_TYPES[form], background=BackgroundTask(folder.cleanup)
    )
