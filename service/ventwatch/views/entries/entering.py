"""Enters late facts and months, or previews them, and says what they change."""

from collections.abc import Callable

from pydantic import BaseModel, Field

from ventwatch.compliance.emissions.changes import emission_changes
from ventwatch.compliance.month_changes import month_warnings
from ventwatch.compliance.month_drafts import MonthDrafts
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.plant_duties.changes import duty_changes
from ventwatch.history.corrections import Drafter, correcting
from ventwatch.record.changes import amending
from ventwatch.record.changes.amending import Amendment
from ventwatch.store import catalog, entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.calibration_verdicts import calibration_verdicts
from ventwatch.views.entries.listing import outcome_of, replacements_in_words
from ventwatch.views.entries.rows import Changes
from ventwatch.views.months import MonthRow


class EnteredMonths(BaseModel):
    applied: bool
    months: list[MonthRow]
    replacements: list[str] = Field(default=[], description="Each entry that it replaces, and how")
    warnings: list[str] = Field(default=[], description="Changed verdicts, large drops, and reports already issued")
    offers_to_add: bool = Field(default=False, description="A month would lose materials, which `add` would keep")


def preview_facts(db: Database, site_id: str, draft: Drafter) -> Changes:
    amendment = amending.preview(db, site_id, draft)
    with db.reading(site_id) as tx:
        changes = _foreseen(tx, amendment)
        changes.replacements = replacements_in_words(tx, amendment.entries)
        changes.warnings += [*month_warnings(tx, amendment.entries), *emission_changes(tx, amendment.entries)]
        changes.warnings += duty_changes(tx, amendment.entries)
    return changes


def enter_facts(db: Database, site_id: str, draft: Drafter) -> Changes:
    """The answer has the effects that a preview would have shown, for a program that asked for none."""
    previews: list[Changes] = []

    def foresee(tx: Tx, trial: Amendment) -> None:
        previews.append(_foreseen(tx, trial))

    amendment = amending.amend(db, site_id, draft, foresee=foresee)
    return previews[-1].as_entered(amendment)


def _foreseen(tx: Tx, amendment: Amendment) -> Changes:
    changes = Changes.previewed(tx, amendment)
    changes.verdicts = next(iter(calibration_verdicts(tx, amendment.entries).values()), [])
    changes.outcome = outcome_of(tx, amendment.entries[-1]) if amendment.entries else None
    return changes


def enter_months(
    db: Database,
    site_id: str,
    take_months: Callable[[MonthDrafts], None],
    author: Author,
    *,
    adds: bool,
    preview: bool,
    corrects: int | None = None,
) -> EnteredMonths:
    """`take_months` hands each month to the drafts. With `adds`, its materials join those on record."""

    def work_out(tx: Tx) -> tuple[list[Entry], EnteredMonths]:
        facilities = Facilities(tx)
        drafts = MonthDrafts(facilities, author, adds, is_correction=corrects is not None)

        def draft(tx: Tx) -> list[Entry]:
            take_months(drafts)
            return list(drafts.entries)

        new = entries.numbered(tx, correcting(corrects, draft, voids_old=False)(tx))
        names = dict.fromkeys(entry.details.facility for entry in drafts.entries)
        rows = [MonthRow.of(found) for name in names for found in facilities.months(name, new) if found.entry in new]
        return new, EnteredMonths(
            applied=not preview,
            months=rows,
            replacements=replacements_in_words(tx, new),
            warnings=[*month_warnings(tx, new), *drafts.warnings, *emission_changes(tx, new)],
            offers_to_add=drafts.offers_to_add,
        )

    # Work on a snapshot, since years of months take seconds, and polls cannot be stored during a write.
    with db.reading(site_id) as tx:
        last_entry = catalog.progress(tx).last_entry
        new, answer = work_out(tx)
    if preview:
        return answer
    with db.writing(site_id) as tx:
        if catalog.progress(tx).last_entry != last_entry:
            new, answer = work_out(tx)
        entries.append(tx, new)
    return answer
