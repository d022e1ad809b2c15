"""Materials and their data sheets."""

from base64 import b64encode
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from ventwatch.compliance.emissions.material_drafts import MaterialDrafts
from ventwatch.emissions.materials import DataSheet
from ventwatch.files.options import DateOrder, DecimalMark
from ventwatch.history.books import RecordedBooks
from ventwatch.inputs.tables import Text
from ventwatch.store.transaction import Tx
from ventwatch.views.emissions.entering import BooksChange, Drafted
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.web.api.emissions import enter
from ventwatch.web.api.history import Corrects, Preview, Reasoned
from ventwatch.web.context import ENGINEER, Ctx, Page
from ventwatch.web.files import RawBody

router = APIRouter(tags=["emissions"])


class NewMaterial(Reasoned, DataSheet):
    pass


class Revision(BaseModel):
    sheet: DataSheet
    entry: ListedEntry = Field(description="With its attachments, and the form that corrects it")
    warnings: list[str]


class MaterialRow(BaseModel):
    name: str
    revisions: list[Revision] = Field(description="Newest first")


@router.get("/materials")
def list_materials(context: Ctx) -> Page[MaterialRow]:
    with context.reading() as tx:
        recorded = RecordedBooks.read(tx)
        listed = {row.number: row for row in listed_entries(tx, list(recorded.sheets.values()))}
    rows = []
    for sheets in recorded.materials.revisions.values():
        revisions = [
            Revision(sheet=sheet, entry=listed[recorded.entry_of(sheet).number], warnings=list(sheet.doubts()))
            for sheet in reversed(sheets)
        ]
        rows.append(MaterialRow(name=sheets[-1].material, revisions=revisions))
    return Page(items=rows, next=None)


@router.post("/materials", dependencies=[ENGINEER])
def add_material(
    context: Ctx, material: NewMaterial, preview: Preview = False, corrects: Corrects = None
) -> BooksChange:
    """Enter a data sheet, or correct the one of the same material that applies from the same day."""
    author = context.author(material.why)

    def draft(tx: Tx) -> Drafted:
        drafts = MaterialDrafts(RecordedBooks.read(tx), author)
        drafts.take(material, corrects)
        return Drafted(drafts.entries, drafts.warnings, drafts.passed_over)

    return enter(context, draft, preview)


@router.post("/materials/file", dependencies=[ENGINEER])
async def upload_materials(
    context: Ctx,
    content: RawBody,
    name: Text,
    why: Text,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    preview: Preview = False,
) -> BooksChange:
    """Enter the materials of a CSV file or a workbook, which is the request's body. It is all or nothing."""
    job = {"name": name, "content": b64encode(content).decode(), "date_order": date_order, "decimal": decimal}
    found: dict[str, Any] = await context.request.app.state.short_jobs.run(context.db, "materials", **job)
    author = context.author(f"{why} (from {name})")

    def draft(tx: Tx) -> Drafted:
        drafts = MaterialDrafts(RecordedBooks.read(tx), author)
        drafts.take_file([DataSheet.model_validate(sheet) for sheet in found["sheets"]], found["hap_names"])
        return Drafted(drafts.entries, [*found["warnings"], *drafts.warnings], drafts.passed_over)

    return await run_in_threadpool(enter, context, draft, preview)
