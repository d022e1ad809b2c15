"""Files that back an entry."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from ventwatch.history.attachments import attach, read_attachment
from ventwatch.inputs.tables import Text
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.api.history import LAST_NUMBER, EntryNumber
from ventwatch.web.context import ENGINEER, Ctx
from ventwatch.web.files import RawBody, users_download

router = APIRouter(tags=["history"])


@router.post("/attachments", status_code=201, dependencies=[ENGINEER])
def add_attachment(
    context: Ctx,
    content: RawBody,
    entry: Annotated[int, Query(ge=1, le=LAST_NUMBER, description="The one that it backs")],
    name: Text,
    why: Text,
) -> EntryRow:
    """The file is the request's body. Its hash is sealed with the entry that this makes."""
    with context.db.writing(context.site_id) as tx:
        return EntryRow.of(attach(tx, entry, name, content, context.author(why)))


@router.get(
    "/attachments/{number}", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
def download_attachment(context: Ctx, number: EntryNumber) -> Response:
    with context.reading() as tx:
        return users_download(*read_attachment(tx, number))
