"""Entries as the history lists them: with what became of each, what it changed, and its attachments."""

import logging
from collections.abc import Sequence
from itertools import zip_longest

from pydantic import BaseModel, Field

from ventwatch.compliance.calibrations import CalibrationVerdict
from ventwatch.history import kinds
from ventwatch.history.corrections import successor
from ventwatch.history.devices import exclusion_cause
from ventwatch.history.entries import read_in_force, read_kind
from ventwatch.history.kinds.base import compare
from ventwatch.history.kinds.traits import Attaching, CorrectionForm, EntryLink, EntryOutcome, TrendMark
from ventwatch.history.site import last_site
from ventwatch.plant.wording import capitalised
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.calibration_verdicts import calibration_verdicts
from ventwatch.views.entries.rows import EntryRow
from ventwatch.views.entries.wording import EntryContext, EntryWording

log = logging.getLogger(__name__)


class Attached(BaseModel):
    number: int
    name: str


class ListedEntry(EntryRow):
    replaced_by: int | None
    corrected_by: int | None = Field(
        default=None, description="The entry that took its place, unless it was only voided"
    )
    label: str = Field(default="", description="What people call its kind")
    sentence: str = Field(default="", description="What it says, in words")
    remarks: list[str] = Field(default=[], description="Lesser facts, and for a correction the old and new values")
    warnings: list[str] = Field(default=[], description="Whatever puts its result in doubt")
    links: list[EntryLink] = Field(default=[], description="To its report, its file or its breach")
    mark: TrendMark | None = Field(default=None, description="How a trend marks it")
    voidable: bool
    attachable: bool = Field(default=False, description="Whether it is usual to attach a file to one of its kind")
    correction: CorrectionForm | None = Field(default=None, description="Null unless it can still be corrected")
    change: str | None = Field(default=None, description="For settings, corrections and voids: old and new values")
    attachments: list[Attached] = Field(default=[], description="Its own, and those of the entries that it corrects")
    verdicts: list[CalibrationVerdict] = Field(default=[], description="Of a calibration, under each requirement")
    cause: str | None = Field(default=None, description="For an exclusion: why the time is excluded")


def listed_entries(tx: Tx, page: Sequence[Entry]) -> list[ListedEntry]:
    replaced_by = entries.replacements(tx)
    related = _bearing_on(tx, page)
    verdicts = calibration_verdicts(tx, [*page, *related.values()])
    wording = EntryWording(related, last_site(tx).zone, verdicts)
    attached: dict[int, list[Attached]] = {}
    for attachment in read_in_force(tx, kinds.AttachmentBody):
        number: int | None = attachment.details.entry
        while number:
            attached.setdefault(number, []).append(Attached(number=attachment.number, name=attachment.details.name))
            number = successor(tx, replaced_by.get(number))
    causes = _exclusion_causes(tx, page)
    rows = []
    for entry in page:
        own_verdicts = verdicts.get(entry.number, [])
        replacement = replaced_by.get(entry.number)
        attachments = attached.get(entry.number, [])
        try:
            context = wording.context(entry, causes.get(entry.number))
            row = _listed(entry, context, replacement, attachments, own_verdicts)
        except (ValueError, LookupError):
            # The history is needed most when the record is damaged, so one entry must not hide the others.
            log.exception("entry %d cannot be read", entry.number)
            row = _unreadable(entry, replacement, attachments)
        row.corrected_by = successor(tx, replacement)
        rows.append(row)
    return rows


def _unreadable(entry: Entry, replaced_by: int | None, attachments: list[Attached]) -> ListedEntry:
    kind = kinds.kind_named(entry.kind)
    return ListedEntry(
        **EntryRow.of(entry).model_dump(),
        replaced_by=replaced_by,
        label=capitalised(kind.LABEL),
        sentence=f"This {kind.LABEL} cannot be read.",
        warnings=["The entry may be damaged. Verify the record on the Audit page."],
        voidable=kind.VOIDABLE,
        attachments=attachments,
    )


def _listed(
    entry: Entry,
    context: EntryContext,
    replaced_by: int | None,
    attachments: list[Attached],
    verdicts: list[CalibrationVerdict],
) -> ListedEntry:
    details = context.details
    change = context.change if entry.replaces or details.IS_A_CHANGE else None
    remarks = details.remarks(context)
    if change and not details.IS_A_CHANGE:
        remarks.append(f"{capitalised(change)}.")
    is_correctable = details.CORRECTABLE and replaced_by is None
    return ListedEntry(
        **EntryRow.of(entry).model_dump(),
        replaced_by=replaced_by,
        label=capitalised(details.LABEL),
        sentence=details.sentence(context),
        remarks=remarks,
        warnings=details.warnings(),
        links=details.links(context),
        mark=details.trend_mark(context),
        voidable=details.VOIDABLE,
        attachable=details.ATTACHING is Attaching.OFFERED,
        correction=details.correction_form(context) if is_correctable else None,
        change=change,
        attachments=attachments,
        verdicts=verdicts,
        cause=context.cause,
    )


def outcome_of(tx: Tx, draft: Entry) -> EntryOutcome | None:
    context = EntryWording(_bearing_on(tx, [draft]), last_site(tx).zone).context(draft)
    return context.details.outcome(context)


def replacements_in_words(tx: Tx, drafts: Sequence[Entry]) -> list[str]:
    earlier = _bearing_on(tx, drafts)
    drafts = entries.numbered(tx, drafts)
    wording = EntryWording(earlier, last_site(tx).zone, calibration_verdicts(tx, [*earlier.values(), *drafts]))
    sentences = []
    for draft, following in zip_longest(drafts, drafts[1:]):
        if not draft.replaces:
            continue
        old = wording.context(earlier[draft.replaces])
        if draft.kind != kinds.VoidBody.KIND:
            sentences.append(f"It replaces entry {old.number}. The history will say: {wording.describe(draft)}")
        elif following and following.kind == old.kind:  # a correction that is a void, and then the right entry
            differences = compare(old, wording.context(following))
            sentences.append(f"It corrects entry {old.number} ({old.noun_phrase()}): {differences}")
        else:
            sentences.append(f"It voids entry {old.number} ({old.noun_phrase()})")
    return sentences


def _exclusion_causes(tx: Tx, page: Sequence[Entry]) -> dict[int, str]:
    exclusions = [entry for entry in page if entry.kind == kinds.ExclusionBody.KIND]
    numbered: dict[int, Entry] = {}
    for device in {entry.device for entry in exclusions}:
        own = entries.read(tx, device, [kinds.ExclusionBody.KIND, kinds.VoidBody.KIND])
        numbered |= {entry.number: entry for entry in own}
    return {entry.number: exclusion_cause(entry, numbered) for entry in exclusions}


def _bearing_on(tx: Tx, page: Sequence[Entry]) -> dict[int, Entry]:
    """The entries that their wording needs, in order: what they replace, what corrects that, and what gives names."""
    found = [entries.get(tx, entry.replaces) for entry in page if entry.replaces]
    for entry in page:
        if entry.kind == kinds.VoidBody.KIND and entry.number:  # a draft has no number
            found += entries.read(tx, after=entry.number - 1, limit=2)
    # Only some devices' settings, since a large plant has many.
    naming_checks = (kinds.BackdatingBody.KIND, kinds.TestBody.KIND)
    devices = {entry.device for entry in [*page, *found] if entry.kind in naming_checks}
    sites = read_kind(tx, kinds.SiteBody)
    if any(entry.kind == kinds.SiteBody.KIND for entry in page):
        facilities = [table for site in sites for table in site.details.facilities.values()]
        devices |= {device for table in facilities for device in table.get("devices", ())}
    found += sites
    for device in devices:
        found += entries.read(tx, device, [kinds.SettingsBody.KIND])
    return {entry.number: entry for entry in sorted(found, key=lambda entry: entry.number)}
