"""History entries, and what a late fact changes, as rows."""

from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, Field

from ventwatch.compliance.calibrations import CalibrationVerdict
from ventwatch.history.kinds import MINUTE_FIELDS
from ventwatch.record.amending import Amendment
from ventwatch.store.entries import Entry
from ventwatch.times import time_of_micros, time_of_minute, utc_text
from ventwatch.views.excursions import ExcursionRow, MissingDataRow, SummaryRow


class EntryRow(BaseModel):
    number: int
    kind: str
    device: str | None
    time: datetime
    who: str
    why: str
    replaces: int | None = Field(description="The earlier entry that it corrects or voids")
    details: dict[str, Any]

    @classmethod
    def of(cls, entry: Entry) -> Self:
        details = {}
        for key, value in entry.body.items():
            if key.endswith("_micros"):
                details[key.removesuffix("_micros")] = utc_text(time_of_micros(value))
            else:
                details[key] = utc_text(time_of_minute(value)) if key in MINUTE_FIELDS else value
        author = entry.author
        return cls(
            number=entry.number,
            kind=entry.kind,
            device=entry.device,
            time=time_of_micros(author.micros),
            who=author.who,
            why=author.why,
            replaces=entry.replaces,
            details=details,
        )


class Changes(BaseModel):
    """What a late fact does, or would do, to the excursions."""

    applied: bool
    entries: list[EntryRow]
    superseded: list[ExcursionRow]
    added: list[ExcursionRow]
    warnings: list[str]
    replacements: list[str] = Field(default=[], description="In a preview: each entry that it would replace, and how")
    summary: list[SummaryRow] = Field(default=[], description="After an import: the minutes that its files cover")
    missing_data: list[MissingDataRow] = Field(default=[], description="After an import: such breaches in its span")
    verdicts: list[CalibrationVerdict] = Field(default=[], description="Of a calibration, under each requirement")

    @classmethod
    def of(cls, amendment: Amendment, applied: bool) -> Self:
        revisions = amendment.revisions.items()
        return cls(
            applied=applied,
            warnings=amendment.warnings,
            entries=[EntryRow.of(entry) for entry in amendment.entries],
            superseded=[
                ExcursionRow.of(name, row.excursion) for name, revision in revisions for row in revision.superseded
            ],
            added=[ExcursionRow.of(name, found) for name, revision in revisions for found in revision.added],
        )
