"""An engineer's answers for the annual compliance certification. `/report` drafts it, and `/reports` issues it."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from ventwatch.errors import InputError
from ventwatch.history.entries import new_entry, read_in_force
from ventwatch.history.kinds import TermAnswerBody
from ventwatch.history.kinds.paperwork import Compliance
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Paragraph, Table, Text
from ventwatch.reports.duty_model import TermRow
from ventwatch.store import entries
from ventwatch.times import day_of_micros
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.api.reports import report_order
from ventwatch.web.context import ENGINEER, Context, Ctx

router = APIRouter(tags=["reports"])


class NewAnswer(Table):
    term: Annotated[Text, Field(title="Term", description="Its id in the certification")]
    first_day: Annotated[Day, Field(title="First day")]
    last_day: Annotated[Day, Field(title="Last day")]
    compliance: Annotated[
        Compliance,
        Field(title="Compliance"),
        Shown(choices={"continuous": "Continuous", "intermittent": "Intermittent"}),
    ]
    basis: Annotated[Paragraph, Field(title="Basis", description="What you looked at. The certification prints this")]
    doubts: Annotated[
        tuple[Text, ...], Field(title="Doubts", description="The term's own, as the draft gave them", max_length=1000)
    ] = ()


@router.post("/certification/answers", status_code=201, dependencies=[ENGINEER])
async def answer_term(context: Ctx, answer: NewAnswer) -> EntryRow:
    """For a listed term, or for one that the record cannot decide. It replaces any answer for the same days."""
    requirement, _, rest = answer.term.partition("/")
    if not rest:
        raise InputError("term: give the term's id as the certification has it, such as permit/listed/records")
    order = await report_order(context, answer.first_day, answer.last_day, requirement, certification=True)
    if answer.last_day >= day_of_micros(order["now"], context.site.zone):
        raise InputError("last_day: the period is not over, so nobody can yet answer for all of it")
    found = await context.request.app.state.short_jobs.run(context.db, "term", order=order, term=answer.term)
    term = TermRow.model_validate(found)
    if answer.compliance == "continuous" and term.breaches:
        raise InputError("compliance: this term has a breach on record, so it cannot be continuous")
    unseen = [doubt for doubt in term.doubts if doubt not in answer.doubts]
    if answer.compliance == "continuous" and unseen:
        raise InputError(f"doubts: the record has one that your answer does not allow for: {unseen[0]}; look again")
    return await run_in_threadpool(_enter, context, answer, term)


def _enter(context: Context, answer: NewAnswer, term: TermRow) -> EntryRow:
    details = TermAnswerBody(**answer.model_dump(exclude={"doubts"}), name=term.name, doubts=term.doubts)
    with context.db.writing(context.site_id) as tx:
        standing = read_in_force(tx, TermAnswerBody)
        old = next((one for one in standing if (one.details.term, one.details.days) == (term.id, details.days)), None)
        [entry] = entries.append(tx, [new_entry(details, None, context.author("certification"), old)])
    return EntryRow.of(entry)
