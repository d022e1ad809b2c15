"""What a report holds of the plant's own duties, and of the annual compliance certification."""

from collections import Counter
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from ventwatch.history.kinds.paperwork import Compliance
from ventwatch.history.phrases import in_a_series
from ventwatch.plant.wording import counted
from ventwatch.views.due.duty_rows import DoneRow, DutyPeriodRow

TermKind = Literal["check", "months", "limit", "duty", "notices", "listed", "other"]


class ReportedDuty(BaseModel):
    id: str
    name: str = Field(description="With its device")
    requirement: str
    citation: str | None
    frequency: str
    asks_for: list[str] = Field(description="Each reading, with its limits")
    doubts: list[str] = Field(description="Days that were not followed, and excuses that are in doubt")
    periods: list[DutyPeriodRow] = Field(description="Those that reach into the report's days")
    uncounted: list[DoneRow] = Field(description="Records of these days that lie in no period that is owed")

    @property
    def records(self) -> list[DoneRow]:
        return [*self.uncounted, *(record for period in self.periods for record in period.records)]

    @property
    def tally(self) -> str:
        """As "25 done, 1 missed"."""
        names = {"done": "done", "missed": "MISSED", "excused": "excused", "waived": "declared not owed"}
        names["open"] = "not yet due"
        states = Counter(str(period.state) for period in self.periods)
        return ", ".join(f"{states[state]:,} {name}" for state, name in names.items() if states[state]) or "none owed"


class TermAnswer(BaseModel):
    entry: int
    who: str
    entered: datetime
    compliance: Compliance
    basis: str


class TermRow(BaseModel):
    """One term of the certification: 40 CFR 70.6(c)(5)(iii)."""

    id: str
    kind: TermKind
    requirement: str
    name: str
    citation: str
    method: str
    breaches: list[str] = Field(default=[], description="Their ids")
    doubts: list[str] = Field(default=[], description="What keeps the record from showing continuous compliance")
    remarks: list[str] = []
    proposed: Compliance | None = Field(default=None, description="What the record shows. Null if it cannot say")
    answer: TermAnswer | None = Field(default=None, description="An engineer's, if it still holds")
    last_answer: TermAnswer | None = Field(default=None, description="One that no longer holds, or an earlier year's")
    compliance: Compliance | None = Field(default=None, description="What is certified. Null until it is answered")

    @property
    def verdict(self) -> str:
        if self.compliance:
            return self.compliance.capitalize()
        return "NOT ANSWERED" if self.kind == "listed" else "NOT DETERMINED"


class Certification(BaseModel):
    terms: list[TermRow] = []
    result: str = Field(default="", description="In a sentence or two")

    def counted_result(self) -> str:
        if not self.terms:
            return "No term is on record, so nothing is certified."
        states = Counter(term.compliance for term in self.terms)
        terms = counted(len(self.terms), "term")
        if states["continuous"] == len(self.terms):
            return f"Compliance was continuous with every term that is listed here.{self._caveat()}"
        words: dict[Compliance | None, str] = {"intermittent": "intermittent", None: "NOT YET KNOWN"}
        words["continuous"] = "continuous"
        parts = [f"{name} for {states[state]:,}" for state, name in words.items() if states[state]]
        return f"Of the {terms} listed here, compliance was {in_a_series(parts)}.{self._caveat()}"

    def _caveat(self) -> str:
        count = sum(term.compliance == "continuous" and bool(term.doubts) for term in self.terms)
        caveat = f" For {counted(count, 'continuous term')}, the record is incomplete, and an engineer has answered"
        return f"{caveat} from other evidence." if count else ""
