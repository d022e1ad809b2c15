"""Uploads of recorder files."""

from dataclasses import astuple
from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import Field

from ventwatch.checking.file_rows import FileRow
from ventwatch.collector.writing.sinks import ViewingSink
from ventwatch.files.options import DateOrder, DecimalMark, RecorderClock
from ventwatch.inputs.tables import Text
from ventwatch.views.entries.rows import Changes
from ventwatch.web.api.history import Preview
from ventwatch.web.context import ENGINEER, Ctx
from ventwatch.web.uploads import FILES_BODY, uploaded_files

router = APIRouter(tags=["history"])


class Imported(Changes):
    messages: list[str] = Field(description="What was read, and any warnings")
    files: list[FileRow] = Field(default=[], description="In a preview: what each file holds")


@router.post(
    "/imports",
    dependencies=[ENGINEER],
    openapi_extra=FILES_BODY,
)
async def upload_files(
    context: Ctx,
    why: Text,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    clock: RecorderClock | None = None,
    preview: Preview = False,
) -> Imported:
    """As `ventwatch import`: all or nothing."""
    plant = context.collector.plant
    if context.site_id != plant.site.id or isinstance(context.collector.sink, ViewingSink):
        raise HTTPException(409, "files are imported at the plant, whose plant file names their columns")
    job: dict[str, Any] = {
        "plant": plant.model_dump(mode="json", exclude_unset=True),
        "options": {"date_order": date_order, "decimal": decimal, "clock": clock},
        "preview": preview,
    }
    async with uploaded_files(context.request) as files:
        job["author"] = astuple(context.author(why))
        return Imported(**await context.request.app.state.jobs.run(context.db, "import", files=files, **job))
