"""Entries as the history lists them: with what became of each, what it changed, and its attachments."""

from collections.abc import Sequence
from itertools import zip_longest

from pydantic import BaseModel, Field

from ventwatch.compliance.calibrations import CalibrationVerdict
from ventwatch.history import kinds
from ventwatch.history.devices import exclusion_cause
from ventwatch.history.entries import VOIDABLE, read_in_force, read_kind
from ventwatch.history.site import last_site
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.entries.calibration_verdicts import calibration_verdicts
from ventwatch.views.entries.rows import EntryRow
from ventwatch.views.entries.wording import EntryWording

_ALWAYS_WORDED = (kinds.SiteBody.KIND, kinds.SettingsBody.KIND, kinds.BackdatingBody.KIND)


class Attached(BaseModel):
    number: int
    name: str


class ListedEntry(EntryRow):
    replaced_by: int | None
    voidable: bool
    change: str | None = Field(default=None, description="For settings, corrections and voids: old and new values")
    attachments: list[Attached] = Field(default=[], description="Its own, and those of the entries that it corrects")
    verdicts: list[CalibrationVerdict] = Field(default=[], description="Of a calibration, under each requirement")
    cause: str | None = Field(default=None, description="For an exclusion: why the time is excluded")


def listed_entries(tx: Tx, page: Sequence[Entry]) -> list[ListedEntry]:
    replaced_by = entries.replacements(tx)
    wording = EntryWording(_bearing_on(tx, page), last_site(tx).zone)
    attached: dict[int, list[Attached]] = {}
    for attachment in read_in_force(tx, kinds.AttachmentBody):
        number: int | None = attachment.details.entry
        while number:
            attached.setdefault(number, []).append(Attached(number=attachment.number, name=attachment.details.name))
            number = _successor(tx, replaced_by.get(number))
    verdicts = calibration_verdicts(tx, page)
    causes = _exclusion_causes(tx, page)
    return [
        ListedEntry(
            **EntryRow.of(entry).model_dump(),
            replaced_by=replaced_by.get(entry.number),
            voidable=entry.kind in VOIDABLE,
            change=wording.describe(entry) if entry.replaces or entry.kind in _ALWAYS_WORDED else None,
            attachments=attached.get(entry.number, []),
            verdicts=verdicts.get(entry.number, []),
            cause=causes.get(entry.number),
        )
        for entry in page
    ]


def replacements_in_words(tx: Tx, drafts: Sequence[Entry]) -> list[str]:
    earlier = _bearing_on(tx, drafts)
    wording = EntryWording(earlier, last_site(tx).zone)
    sentences = []
    for draft, following in zip_longest(drafts, drafts[1:]):
        if not draft.replaces:
            continue
        old = earlier[draft.replaces]
        if draft.kind != kinds.VoidBody.KIND:
            sentences.append(f"It replaces entry {old.number}: {wording.describe(draft)}")
        elif following and following.kind == old.kind:  # a correction that is a void, and then the right entry
            sentences.append(
                f"It corrects entry {old.number} ({wording.subject(old)}): {wording.compare(old, following)}"
            )
        else:
            sentences.append(f"It voids entry {old.number} ({wording.subject(old)})")
    return sentences


def _exclusion_causes(tx: Tx, page: Sequence[Entry]) -> dict[int, str]:
    exclusions = [entry for entry in page if entry.kind == kinds.ExclusionBody.KIND]
    numbered: dict[int, Entry] = {}
    for device in {entry.device for entry in exclusions}:
        own = entries.read(tx, device, [kinds.ExclusionBody.KIND, kinds.VoidBody.KIND])
        numbered |= {entry.number: entry for entry in own}
    return {entry.number: exclusion_cause(entry, numbered) for entry in exclusions}


def _successor(tx: Tx, replacement: int | None) -> int | None:
    """Some corrections are a void, and straight after it the right entry by the same hand."""
    if replacement is None:
        return None
    own, *following = entries.read(tx, after=replacement - 1, limit=2)
    if own.kind != kinds.VoidBody.KIND:
        return own.number
    return next((entry.number for entry in following if entry.author == own.author), None)


def _bearing_on(tx: Tx, page: Sequence[Entry]) -> dict[int, Entry]:
    """The other entries that their wording needs, in order: those that they replace, and those that give names."""
    found = [entries.get(tx, entry.replaces) for entry in page if entry.replaces]
    # Only some devices' settings, since a large plant has many.
    devices = {entry.device for entry in [*page, *found] if entry.kind == kinds.BackdatingBody.KIND}
    sites = read_kind(tx, kinds.SiteBody)
    if any(entry.kind == kinds.SiteBody.KIND for entry in page):
        facilities = [table for site in sites for table in site.details.facilities.values()]
        devices |= {device for table in facilities for device in table.get("devices", ())}
    found += sites
    for device in devices:
        found += entries.read(tx, device, [kinds.SettingsBody.KIND])
    return {entry.number: entry for entry in sorted(found, key=lambda entry: entry.number)}
