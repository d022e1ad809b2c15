"""History entries, and what a late fact changes, as rows."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, Field

from ventwatch.compliance.calibrations import CalibrationVerdict
from ventwatch.history.kinds.base import with_times_as_text
from ventwatch.history.kinds.traits import EntryOutcome
from ventwatch.history.notes import Notes
from ventwatch.record.changes.amending import Amendment
from ventwatch.store import excursions
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.entries.fact_effects import FactEffects, FactSpan, TimeChange
from ventwatch.views.excursions.rows import ExcursionRow, MissingDataRow, SummaryRow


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
        author = entry.author
        return cls(
            number=entry.number,
            kind=entry.kind,
            device=entry.device,
            time=time_of_micros(author.micros),
            who=author.who,
            why=author.why,
            replaces=entry.replaces,
            details=with_times_as_text(entry.body),
        )


class ChangedExcursion(ExcursionRow):
    cause: str | None = Field(default=None, description="The cause that it had, or that it inherits")


class Changes(BaseModel):
    """What a late fact does, or would do, to the excursions."""

    applied: bool
    entries: list[EntryRow]
    superseded: list[ChangedExcursion]
    added: list[ChangedExcursion]
    updated: list[ChangedExcursion] = Field(default=[], description="Those that stay, and are closed or carry on")
    warnings: list[str]
    replacements: list[str] = Field(default=[], description="In a preview: each entry that it would replace, and how")
    summary: list[SummaryRow] = Field(default=[], description="After an import: the minutes that its files cover")
    missing_data: list[MissingDataRow] = Field(default=[], description="After an import: such breaches in its span")
    verdicts: list[CalibrationVerdict] = Field(default=[], description="Of a calibration, under each requirement")
    outcome: EntryOutcome | None = Field(default=None, description="What a test or calibration comes to")
    span: FactSpan | None = Field(default=None, description="The time that it is about")
    times: list[TimeChange] = Field(default=[], description="Each reporting period that it touches, before and after")

    @classmethod
    def of(cls, amendment: Amendment, applied: bool) -> Self:
        revisions = amendment.revisions.items()
        return cls(
            applied=applied,
            warnings=list(amendment.warnings),
            entries=[EntryRow.of(entry) for entry in amendment.entries],
            superseded=[
                ChangedExcursion.of(name, row.excursion) for name, revision in revisions for row in revision.superseded
            ],
            added=[ChangedExcursion.of(name, found) for name, revision in revisions for found in revision.added],
        )

    @classmethod
    def previewed(cls, tx: Tx, amendment: Amendment) -> Self:
        """For one that has not been entered: with causes, and its effect on each reporting period."""
        changes = cls.of(amendment, applied=False)
        effects = FactEffects(tx, amendment)
        changes.span = effects.span
        changes.times = effects.times
        changes.updated = list(_closed_or_carried_on(tx, amendment))
        changes.warnings = effects.filing_warnings + changes.warnings
        if changes.superseded or changes.added:
            changes._add_causes(Notes(tx), amendment)
        return changes

    def as_entered(self, amendment: Amendment) -> Self:
        """This preview, with the entries and excursions that were then stored."""
        done = self.of(amendment, applied=True)
        done.verdicts = self.verdicts
        done.outcome = self.outcome
        done.updated = self.updated
        done.span = self.span
        done.times = self.times
        done.warnings = self.warnings
        for foreseen, rows in ((self.superseded, done.superseded), (self.added, done.added)):
            causes = {(row.device, row.check, row.detected): row.cause for row in foreseen}
            for row in rows:
                row.cause = causes.get((row.device, row.check, row.detected))
        return done

    def _add_causes(self, notes: Notes, amendment: Amendment) -> None:
        own = []
        inherited = []
        for device, revision in amendment.revisions.items():
            own += [notes.explanation(stored) for stored in revision.superseded]
            if revision.added:
                inherited += notes.inherited(device, revision.superseded, revision.added)
        for row, explanation in zip([*self.superseded, *self.added], [*own, *inherited], strict=True):
            row.cause = explanation.cause


def _closed_or_carried_on(tx: Tx, amendment: Amendment) -> Iterator[ChangedExcursion]:
    for device, revision in amendment.revisions.items():
        was_open = {(row.excursion.check, row.excursion.detected) for row in excursions.still_open(tx, device)}
        for found in revision.updated:
            if found.closed is None or (found.check, found.detected) in was_open:
                yield ChangedExcursion.of(device, found)
