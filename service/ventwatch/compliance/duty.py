"""One thing that is due."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field

from ventwatch.history.kinds.paperwork import LetterSubject
from ventwatch.rules.requirements import BBB


class Duty(BaseModel):
    kind: Literal[
        "report",
        "month",
        "closing",
        "calibration",
        "formulation",
        "retest",
        "notice",
        "first_test",
        "test",
        "test_notice",
        "test_results",
        "follow_up",
        "letter",
        "certification",
        "improvement_plan",
        "duty",
        "duty_breach",
    ]
    subject: str
    what: str
    due: date
    overdue: bool = False
    requirement: str = BBB
    due_time: datetime | None = Field(default=None, description="Of a notice, which is due to the minute")
    excursion: str | None = Field(default=None, description="The one that a notice is of")
    facility: str | None = Field(default=None, description="The subject again, if it is a facility")
    breach: str | None = Field(default=None, description="The breach that a notice is of, whatever its kind")
    report: int | None = Field(default=None, description="The issued report that is to be amended")
    first_day: date | None = Field(default=None, description="Of the period that it is for")
    last_day: date | None = Field(default=None, description="Of the period that it is for")
    test: str | None = Field(default=None, description="The test whose results are due")
    channel: str | None = Field(default=None, description="The one to calibrate")
    letter: LetterSubject | None = None
    duty: str | None = Field(default=None, description="The id of one of the plant's own duties")
    citation: str | None = None
    instructions: str | None = None
    owner: str | None = None
    reminded_from: date | None = Field(default=None, description="The first day on which its owner is reminded")
