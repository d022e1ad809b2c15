"""The history, and the late facts that people add to it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel, Field

from ventwatch.compliance.performance_tests import StatedTest, stated_test_entry
from ventwatch.history import late_facts
from ventwatch.history.backdating import Backdating, backdating_entry, void_entries
from ventwatch.history.corrections import Drafter, correcting
from ventwatch.history.devices import load_history
from ventwatch.history.kinds import WhichClock
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Paragraph, Table
from ventwatch.record.live.clock_changes import engineers_choice
from ventwatch.store import entries, seals
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.entering import enter_facts, preview_facts
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.views.entries.rows import Changes
from ventwatch.web.context import ENGINEER, OPERATOR, Context, Ctx, Limit, OptionalSpan, Page, first_page

router = APIRouter(tags=["history"])
Preview = Annotated[bool, Query(description="Only show what would change")]
LAST_NUMBER = 2**31 - 1
EntryNumber = Annotated[int, Path(ge=1, le=LAST_NUMBER)]
Corrects = Annotated[
    int | None, Query(ge=1, le=LAST_NUMBER, description="The entry that it corrects, which must still stand")
]


class Reasoned(Table):
    why: Annotated[Paragraph, Field(title="Reason for this entry")]


class NewTest(StatedTest, Reasoned):
    pass


class Caused(Reasoned):
    cause: Annotated[
        Paragraph | None,
        Field(
            title="New cause",
            description="Why the time is excluded. By default it is `why`, and a correction keeps the earlier cause",
        ),
    ] = None


class NewExclusion(late_facts.Exclusion, Caused):
    pass


class NewBackdating(Backdating, Reasoned):
    pass


class NewShutdown(late_facts.Shutdown, Reasoned):
    pass


class ClockChoice(Reasoned):
    clock: Annotated[
        WhichClock,
        Field(title="Clock", description="The one from before its step back, or the one from after it"),
        Shown(choices={"earlier": "The one before the step", "later": "The one after the step"}, hint=""),
    ]


class Head(BaseModel):
    head: str


def enter(context: Context, draft: Drafter, preview: bool, corrects: int | None = None) -> Changes:
    """What a route does with a late fact's draft."""
    draft = correcting(corrects, draft)
    if preview:
        return preview_facts(context.db, context.site_id, draft)
    changes = enter_facts(context.db, context.site_id, draft)
    context.collector.look_at_record()
    return changes


@router.get("/entries")
def list_entries(
    context: Ctx,
    device: str | None = None,
    kind: Annotated[str | None, Query(description="One, or several with commas between")] = None,
    limit: Limit = 1000,
    order: Literal["oldest", "newest"] = "oldest",
    after: Annotated[int, Query(ge=0, le=LAST_NUMBER, description="The last number already seen")] = 0,
    span: OptionalSpan = None,
) -> Page[ListedEntry]:
    """Everything that was ever entered, with who, when and why. `from` and `to` go by when it was entered."""
    kinds = kind.split(",") if kind else ()
    is_bounded = not {"from", "to"}.isdisjoint(context.request.query_params)
    entered = (span.start_micros, span.end_micros) if span and is_bounded else None
    with context.reading() as tx:
        found = entries.read(tx, device, kinds, after, limit + 1, order == "newest", entered=entered)
        page, more = first_page(found, limit)
        rows = listed_entries(tx, page)
    return Page(items=rows, next=context.url_with(after=page[-1].number) if more else None)


@router.post("/devices/{device}/tests", dependencies=[ENGINEER])
def add_test(context: Ctx, device: str, test: NewTest, preview: Preview = False, corrects: Corrects = None) -> Changes:
    """Enter a performance test, or correct the one with its id, and recompute from when it ended."""
    author = context.author(test.why)
    return enter(context, lambda tx: [stated_test_entry(tx, load_history(tx, device), test, author)], preview, corrects)


@router.post("/devices/{device}/exclusions", dependencies=[ENGINEER])
def add_exclusion(
    context: Ctx, device: str, exclusion: NewExclusion, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Set readings aside, which makes them downtime; declare time idle; or declare the run signal wrong."""
    author = context.author(exclusion.why)

    def draft(tx: Tx) -> list[Entry]:
        entry = late_facts.exclusion_entry(load_history(tx, device), exclusion, author)
        return [late_facts.with_cause(entry, exclusion.cause)]

    return enter(context, draft, preview, corrects)


@router.post("/devices/{device}/backdatings", dependencies=[ENGINEER])
def backdate_settings(context: Ctx, device: str, backdating: NewBackdating, preview: Preview = False) -> Changes:
    """Judge earlier minutes on the device's present checks, channels and time zone."""
    author = context.author(backdating.why)
    return enter(context, lambda tx: [backdating_entry(load_history(tx, device), backdating, author)], preview)


@router.post("/devices/{device}/shutdowns", dependencies=[OPERATOR])
def confirm_shutdown(
    context: Ctx, device: str, shutdown: NewShutdown, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Confirm that the line was, or will be, really idle. It changes no minute."""
    author = context.author(shutdown.why)

    def draft(tx: Tx) -> list[Entry]:
        return [late_facts.shutdown_entry(load_history(tx, device), shutdown, author)]

    return enter(context, draft, preview, corrects)


@router.post("/entries/{number}/clock", dependencies=[ENGINEER])
def choose_clock(context: Ctx, number: EntryNumber, choice: ClockChoice, preview: Preview = False) -> Changes:
    """Say which clock was right, for the minutes that this entry set aside. A later choice replaces this one."""
    author = context.author(choice.why)
    return enter(context, lambda tx: [engineers_choice(tx, number, choice.clock, author)], preview)


@router.post("/entries/{number}/void", dependencies=[ENGINEER])
def void_entry(context: Ctx, number: EntryNumber, reason: Reasoned, preview: Preview = False) -> Changes:
    """Withdraw a test, exclusion, import, month or other fact. It stays readable."""
    author = context.author(reason.why)
    return enter(context, lambda tx: void_entries(tx, number, author), preview)


@router.get("/seal")
def get_head(context: Ctx) -> Head:
    """The head of the record's hash chain. Keep it elsewhere, and give it to `ventwatch verify --head` later."""
    with context.reading() as tx:
        return Head(head=seals.head(tx))
