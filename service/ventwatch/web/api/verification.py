"""Verifying the record with no command line."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from ventwatch.times import time_of_micros
from ventwatch.web.context import Ctx

router = APIRouter(tags=["history"])


class Verified(BaseModel):
    head: str
    problems: list[str] = Field(description="The first 200. The record is intact if there is none")
    problem_count: int
    minutes: int
    entries: int
    excursions: int
    transitions: int
    upgraded: datetime | None = Field(description="When the rows that an earlier format did not seal were sealed")
    lacks_given_head: bool = Field(default=False, description="One problem is that the earlier seal is not in it")


@router.get("/verification")
async def verify_record(
    context: Ctx, head: Annotated[str, Query(max_length=500, description="An earlier seal, as a report prints it")] = ""
) -> Verified:
    """As `ventwatch verify`. It reads the whole record, so it can take minutes."""
    found = await context.request.app.state.jobs.run(context.db, "verify", site=context.site_id, head=head)
    upgraded = found.pop("upgraded_micros")
    return Verified(**found, upgraded=None if upgraded is None else time_of_micros(upgraded))
