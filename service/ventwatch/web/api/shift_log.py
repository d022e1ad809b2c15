"""The shift log. `/entries?kind=log` lists it."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from ventwatch.history.devices import load_history
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import LogBody
from ventwatch.inputs.tables import Paragraph, Table, Text
from ventwatch.store import entries
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.context import OPERATOR, Ctx

router = APIRouter(tags=["history"])


class LogLine(Table):
    text: Annotated[Paragraph, Field(title="What happened")]
    device: Annotated[Text | None, Field(title="Device", description="If it is about one")] = None
    alarm: Annotated[
        Paragraph | None, Field(title="Alarm", description="If it comments on an alarm: what that said")
    ] = None


@router.post("/log", status_code=201, dependencies=[OPERATOR])
def add_log_line(context: Ctx, line: LogLine) -> EntryRow:
    """It is sealed like any other entry, and changes no minute."""
    details = LogBody(**line.model_dump(exclude={"device"}, exclude_none=True))
    with context.db.writing(context.site_id) as tx:
        if line.device is not None:
            load_history(tx, line.device)
        draft = new_entry(details, line.device, context.author("shift log"))
        return EntryRow.of(entries.append(tx, [draft])[0])
