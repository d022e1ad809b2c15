"""Enters materials, usage and closings, or previews them, and says what they change."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydantic import BaseModel, Field

from ventwatch.compliance.emissions.changes import emission_changes
from ventwatch.compliance.emissions.usage_drafts import Mode
from ventwatch.compliance.month_changes import month_warnings
from ventwatch.emissions.books import Materials
from ventwatch.emissions.matches import Questions
from ventwatch.emissions.months import month_text
from ventwatch.emissions.usage import KIND_NAMES, UsageRow
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import of_kind, with_details
from ventwatch.history.kinds import MaterialBody, UsageBody
from ventwatch.rules.pollutants import pollutant_name
from ventwatch.store import catalog, entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.listing import replacements_in_words

_MOST_REPLACEMENTS = 20
_ATTEMPTS = 5


class AddedAmount(BaseModel):
    """The sum of the new rows of one kind, material and unit."""

    month: str
    facility: str
    kind: str = Field(description="In words")
    material: str
    amount: float
    unit: str
    rows: int


class BooksChange(BaseModel):
    applied: bool = False
    entries: list[int] = Field(default=[], description="The numbers of those that were added to the history")
    changes_nothing: bool = True
    materials: list[str] = Field(default=[], description="The data sheets that it adds or corrects")
    rows: int = Field(default=0, description="How many rows of usage it adds")
    added: list[AddedAmount] = []
    passed_over: int = Field(default=0, description="Rows or sheets that are on record already")
    replacements: list[str] = Field(default=[], description="Each entry that it replaces, and how")
    verdicts: list[str] = Field(default=[], description="The results and totals that change")
    warnings: list[str] = []
    refusal: str | None = Field(default=None, description="In a preview: why it cannot be entered as it is")
    offers: list[Mode] = Field(default=[], description="Other values of `mode` that would make a difference")
    questions: Questions | None = Field(default=None, description="In a preview: what must first be matched")


class Drafted(NamedTuple):
    entries: Sequence[Entry]
    warnings: Sequence[str] = ()
    passed_over: int = 0
    refusal: str | None = None
    offers: Sequence[Mode] = ()


def enter_books(db: Database, site_id: str, draft: Callable[[Tx], Drafted], preview: bool) -> BooksChange:
    """It is worked out on a snapshot, since that can take seconds, and polls cannot be stored during a write."""
    for _ in range(_ATTEMPTS):
        with db.reading(site_id) as tx:
            last_entry = catalog.progress(tx).last_entry
            drafted = draft(tx)
            if drafted.refusal and not preview:
                raise InputError(drafted.refusal)
            new = [with_details(entry) for entry in entries.numbered(tx, drafted.entries)]
            change = _foreseen(tx, new, drafted)
        if preview:
            return change
        with db.writing(site_id) as tx:
            if catalog.progress(tx).last_entry == last_entry:
                added = entries.append(tx, new)
                return change.model_copy(update={"applied": True, "entries": [entry.number for entry in added]})
    raise InputError("the history keeps changing, so nothing was entered; try again")


def _foreseen(tx: Tx, new: Sequence[Entry], drafted: Drafted) -> BooksChange:
    warnings = list(dict.fromkeys(drafted.warnings))
    if drafted.refusal:
        return BooksChange(warnings=warnings, refusal=drafted.refusal, offers=list(drafted.offers))
    usage = [entry.details for entry in of_kind(UsageBody, new)]
    replacing = [entry for entry in new if entry.replaces]
    replacements = [words for entry in replacing[:_MOST_REPLACEMENTS] for words in replacements_in_words(tx, [entry])]
    if len(replacing) > _MOST_REPLACEMENTS:
        replacements.append(f"It replaces or voids {len(replacing) - _MOST_REPLACEMENTS:,} more entries")
    return BooksChange(
        changes_nothing=not new,
        materials=[entry.details.data_sheet.title for entry in of_kind(MaterialBody, new)],
        rows=sum(len(details.rows) for details in usage),
        added=_amounts(usage, RecordedBooks.read(tx).materials),
        passed_over=drafted.passed_over,
        replacements=replacements,
        verdicts=[*emission_changes(tx, new), *month_warnings(tx, new)],
        warnings=warnings,
        offers=list(drafted.offers),
    )


def _amounts(usage: Sequence[UsageBody], materials: Materials) -> list[AddedAmount]:
    amounts = []
    for details in usage:
        groups: dict[tuple[str, str, str], list[UsageRow]] = {}
        for row in details.usage_rows:
            groups.setdefault((row.kind, row.material, row.unit), []).append(row)
        for (kind, material, unit), rows in groups.items():
            amounts.append(
                AddedAmount(
                    month=month_text(details.month),
                    facility=details.facility,
                    kind=KIND_NAMES[kind],
                    material=pollutant_name(material, materials.hap_names) if kind == "emitted" else material,
                    amount=float(sum(row.amount for row in rows)),
                    unit=unit,
                    rows=len(rows),
                )
            )
    return amounts
