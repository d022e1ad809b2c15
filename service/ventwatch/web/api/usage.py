"""Usage, typed or from the plant's own files, and how those files are read."""

from base64 import b64encode
from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from ventwatch.compliance.emissions.typed_usage import TypedUsage, checked_matches, typed_rows
from ventwatch.compliance.emissions.usage_drafts import Mode, UsageDrafts, file_withdrawal
from ventwatch.emissions.matches import Matches, Questions
from ventwatch.emissions.months import month_runs
from ventwatch.errors import InputError
from ventwatch.files.options import DateOrder, DecimalMark
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, new_entry, read_in_force
from ventwatch.history.kinds import MatchesBody, UsageBody
from ventwatch.history.kinds.books import StoredRow, UsageFileName
from ventwatch.inputs.tables import Text
from ventwatch.store import entries
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.emissions.entering import BooksChange, Drafted
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.api.emissions import enter
from ventwatch.web.api.history import Corrects, Preview, Reasoned
from ventwatch.web.context import ENGINEER, Ctx, Page
from ventwatch.web.files import RawBody

router = APIRouter(tags=["emissions"])
FileMode = Annotated[
    Mode,
    Query(
        description="`new` passes over rows that are on record, and `all` adds them again. "
        "`replace` voids all that is on record for each facility's month that the file has"
    ),
]


class NewUsage(Reasoned, TypedUsage):
    pass


class NewMatches(Reasoned, Matches):
    pass


class EnteredFile(BaseModel):
    name: str
    sha256: str
    entered: datetime
    who: str
    rows: int = Field(description="Those that still stand")
    months: str = Field(description="In words")


@router.post("/usage", dependencies=[ENGINEER])
def add_usage(context: Ctx, usage: NewUsage, preview: Preview = False, corrects: Corrects = None) -> BooksChange:
    """Add rows to a facility's usage, or correct the rows of one entry."""
    author = context.author(usage.why)

    def draft(tx: Tx) -> Drafted:
        recorded = RecordedBooks.read(tx)
        drafts = UsageDrafts(recorded, author)
        drafts.take_typed(typed_rows(usage, recorded, is_correction=corrects is not None), corrects)
        return Drafted(drafts.entries, drafts.warnings)

    return enter(context, draft, preview)


@router.post("/usage/file", dependencies=[ENGINEER])
async def upload_usage(
    context: Ctx,
    content: RawBody,
    name: Text,
    why: Text,
    mode: FileMode = "new",
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    preview: Preview = False,
) -> BooksChange:
    """Enter the usage in a CSV file or a workbook, which is the request's body. It is all or nothing."""
    job = {"name": name, "content": b64encode(content).decode(), "date_order": date_order, "decimal": decimal}
    found: dict[str, Any] = await context.request.app.state.short_jobs.run(
        context.db, "usage", site_id=context.site_id, **job
    )
    if "questions" in found:
        questions = Questions.model_validate(found["questions"])
        if not preview:
            raise InputError(questions.refusal)
        return BooksChange(questions=questions, refusal=questions.refusal)
    author = context.author(f"{why} (from {name})")

    def draft(tx: Tx) -> Drafted:
        drafts = UsageDrafts(RecordedBooks.read(tx), author)
        rows = [StoredRow(*row).at(facility) for facility, row in found["rows"]]
        drafts.take_file(rows, UsageFileName(name=name, sha256=sha256(content).hexdigest()), mode)
        warnings = [*found["warnings"], *drafts.warnings]
        return Drafted(drafts.entries, warnings, drafts.passed_over, drafts.refusal, drafts.offers)

    return await run_in_threadpool(enter, context, draft, preview)


@router.get("/usage/files")
def list_usage_files(context: Ctx) -> Page[EnteredFile]:
    """Those that usage on record came from, newest first."""
    with context.reading() as tx:
        usage = RecordedBooks.read(tx).usage
    return Page(items=list(_files(usage))[::-1], next=None)


def _files(usage: list[Entered[UsageBody]]) -> Iterator[EnteredFile]:
    by_file: dict[str, list[Entered[UsageBody]]] = {}
    names = {}
    for entry in usage:
        if file := entry.details.file:
            by_file.setdefault(file.sha256, []).append(entry)
            names[file.sha256] = file.name
    for digest, own in by_file.items():
        yield EnteredFile(
            name=names[digest],
            sha256=digest,
            entered=time_of_micros(own[0].author.micros),
            who=own[0].author.who,
            rows=sum(len(entry.details.rows) for entry in own),
            months=month_runs(sorted({entry.details.month for entry in own})),
        )


@router.post("/usage/files/{sha256}/void", dependencies=[ENGINEER])
def withdraw_usage_file(
    context: Ctx, digest: Annotated[str, Path(alias="sha256")], reason: Reasoned, preview: Preview = False
) -> BooksChange:
    """Void all the usage that came from one file."""
    author = context.author(reason.why)
    return enter(context, lambda tx: Drafted(*file_withdrawal(RecordedBooks.read(tx), digest, author)), preview)


@router.get("/usage/matches")
def list_matches(context: Ctx) -> Page[ListedEntry]:
    """The entries that say how the plant's own files are read, newest first."""
    with context.reading() as tx:
        return Page(items=listed_entries(tx, read_in_force(tx, MatchesBody)[::-1]), next=None)


@router.post("/usage/matches", status_code=201, dependencies=[ENGINEER])
def add_matches(context: Ctx, matches: NewMatches) -> EntryRow:
    """Say what a file's columns, part numbers and units stand for. Every later file is then read so."""
    with context.reading() as tx:
        details = MatchesBody(matches=checked_matches(matches, RecordedBooks.read(tx)))
    with context.db.writing(context.site_id) as tx:
        return EntryRow.of(entries.append(tx, [new_entry(details, None, context.author(matches.why))])[0])
