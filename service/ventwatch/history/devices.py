"""What a device's entries say: its settings at each time, and its tests, exclusions and imports."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Set
from copy import copy
from dataclasses import replace
from typing import Any

from ventwatch.engine.terms import Terms
from ventwatch.errors import NotFoundError
from ventwatch.history.calibrations import Calibrations
from ventwatch.history.corrections import voided_for
from ventwatch.history.entries import JUDGING_KINDS, Entered, in_force, of_kind, with_details
from ventwatch.history.epochs import epochs_of
from ventwatch.history.kinds import BackdatingBody, ExclusionBody, ImportBody, SettingsBody, TestBody
from ventwatch.history.timeline import TIMELINE_KINDS, Piece, Timeline
from ventwatch.rules.requirements import BBB
from ventwatch.store import catalog, entries
from ventwatch.store.catalog import DeviceRow
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx

Span = tuple[int, int]
_NO_MINUTE = 2**40


class DeviceHistory:
    def __init__(self, device_id: str, row: DeviceRow, device_entries: list[Entry]) -> None:
        self.id = device_id
        self.row = row
        self.entries: list[Entry] = [with_details(entry) for entry in device_entries]
        self.timeline = Timeline(self.entries)
        self.all_settings = of_kind(SettingsBody, self.entries)
        self.device = self.all_settings[-1].details.device
        """The device's table in the plant file, as last entered."""
        self.retired = self.all_settings[-1].details.retired

        standing = in_force(self.entries)
        self.tests = of_kind(TestBody, standing)
        self.exclusions = of_kind(ExclusionBody, standing)
        self.backdatings = of_kind(BackdatingBody, standing)
        self.imports = {entry.details.source: entry for entry in of_kind(ImportBody, standing)}
        self.imported = _covering(entry.details for entry in self.imports.values())
        settings = [(self.since_of(entry), entry.details) for entry in self.all_settings]
        dated = {entry.details.settings for entry in self.backdatings}
        backdated = [place for place, entry in enumerate(self.all_settings) if entry.number in dated]
        dated_settings = [(entry, self.since_of(entry), entry.number in dated) for entry in self.all_settings]
        self.calibrations = Calibrations(self.exclusions, dated_settings)
        epochs = epochs_of(settings, [entry.details for entry in self.tests], backdated)
        self.epochs = self.calibrations.given_to(epochs)

    def with_entries(self, later: Iterable[Entry]) -> "DeviceHistory":
        return DeviceHistory(self.id, self.row, [*self.entries, *later])

    def counting(self, pieces: Iterable[Piece], start: int, end: int) -> "DeviceHistory":
        """As if these polled minutes, which lie from `start` up to `end`, were not set aside."""
        other = copy(self)
        first, stop = self.polled or (start, end)
        other.row = replace(self.row, polled=(min(first, start), max(stop, end)))
        other.timeline = self.timeline.counting(pieces)
        return other

    def under(self, *requirements: str) -> "DeviceHistory":
        """As if the device had only the checks of these requirements."""
        other = copy(self)
        other.epochs = [replace(epoch, terms=epoch.terms.under(*requirements)) for epoch in self.epochs]
        return other

    def since_of(self, settings: Entered[SettingsBody]) -> int:
        """The minute from which a settings entry applies."""
        backdated = [entry.details.since for entry in self.backdatings if entry.details.settings == settings.number]
        return min([self.timeline.settings_since(settings), *backdated])

    @property
    def settings(self) -> dict[str, Any]:
        """`device`, as it is stored."""
        return self.device.model_dump(mode="json", exclude_unset=True)

    @property
    def version(self) -> tuple[int, bool]:
        """While it stays the same, so does every verdict on the minutes that were on record."""
        return self.entries[-1].number, self.row.polled is None

    @property
    def name(self) -> str:
        return self.device.name or self.id

    @property
    def polled(self) -> Span | None:
        """The minutes from its first poll to its last, by the clock that counts."""
        if self.row.polled is None or not self.timeline.set_asides:
            return self.row.polled
        return self.timeline.polled_span(self.id, self.row.polled)

    @property
    def spans(self) -> list[Span]:
        """The minutes that exist, in order: those that files cover, and those since the first poll."""
        polled = self.polled
        files = _covering(entry.details for entry in self.imports.values() if not _is_late_poll(entry.details, polled))
        spans = sorted(filter(None, (polled, files)))
        if len(spans) == 2 and spans[1][0] <= spans[0][1]:
            return [(spans[0][0], max(spans[0][1], spans[1][1]))]
        return spans

    @property
    def start(self) -> int:
        return min((start for start, _ in self.spans), default=0)

    @property
    def end(self) -> int:
        """Everything before this minute has been judged. It is 0 while the record is empty."""
        return max((end for _, end in self.spans), default=0)

    @property
    def settled(self) -> int:
        """Only an entry can change the minutes before this one. A file may reach further, but polls outrank it."""
        return self.polled[1] if self.polled and self.device.is_polled else self.end

    @property
    def is_closed(self) -> bool:
        """It was taken out of the plant, or is no longer polled and has had no file since."""
        last = self.all_settings[-1].details
        return last.closes and (last.retired or self.end <= last.since)

    @property
    def terms(self) -> Terms:
        """As last entered. A check of earlier ones may still be finishing its period; see `terms_at`."""
        return self.epochs[-1].terms

    @property
    def changed_at(self) -> int:
        """The minute from which the last change of its terms began to apply."""
        return max(epoch.since for epoch in self.epochs if not epoch.is_deferred)

    @property
    def check_names(self) -> list[str]:
        """Every check that it has had, in the order in which they are listed: Subpart BBB's first."""
        checks = [check for epoch in reversed(self.epochs) for check in epoch.terms.checks]
        own = sorted({check.name for check in checks if check.requirement == BBB})
        return list(dict.fromkeys([*own, *(check.name for check in checks)]))

    def terms_at(self, minute: int) -> Terms:
        if minute >= self.epochs[-1].since:
            return self.epochs[-1].terms
        begun = bisect_right([epoch.since for epoch in self.epochs], minute)
        return self.epochs[max(begun - 1, 0)].terms

    def exclusions_at(self, minute: int) -> list[Entered[ExclusionBody]]:
        return [entry for entry in self.exclusions if entry.details.overlaps(minute, minute + 1)]

    def cause_of(self, exclusion: Entered[ExclusionBody]) -> str:
        """Why the time was excluded. A correction's own reason, such as "typo", says only why it was corrected."""
        return exclusion_cause(exclusion, {entry.number: entry for entry in self.entries})

    def longest_hold(self, role: str) -> int:
        """For how many minutes an imported reading of this channel can stand."""
        return max((entry.details.holds.get(role, 1) for entry in self.imports.values()), default=1)

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, int, Terms]]:
        """The part of these minutes that is on record, cut where the terms change."""
        return self.terms_between(max(start, self.start), min(end, self.end))

    def terms_between(self, start: int, end: int) -> Iterator[tuple[int, int, Terms]]:
        """These minutes, on record or not, cut where the terms change."""
        epoch_ends = [*(later.since for later in self.epochs[1:]), end]
        for epoch, epoch_end in zip(self.epochs, epoch_ends, strict=True):
            first = max(start, epoch.since)
            stop = min(end, epoch_end)
            if first < stop:
                yield first, stop, epoch.terms


def exclusion_cause(exclusion: Entry, numbered: Mapping[int, Entry]) -> str:
    """The last cause that was stated for it, or else the reason that it was first entered with."""
    while True:
        [entry] = of_kind(ExclusionBody, [exclusion])
        corrected = voided_for(entry, numbered)
        if entry.details.cause or corrected is None:
            return entry.details.cause or entry.author.why
        exclusion = corrected


def _covering(imports: Iterable[ImportBody]) -> Span | None:
    edges = [minute for details in imports for minute in (details.start, details.end)]
    return (min(edges), max(edges)) if edges else None


def _is_late_poll(details: ImportBody, polled: Span | None) -> bool:
    """A buffer's late minutes are polls. They do not make the time since the last file a gap between files."""
    return details.buffered and polled is not None and polled[0] <= details.start and details.end <= polled[1]


def first_affected(history: DeviceHistory, entry: Entry) -> int:
    """Periods that end by this minute are touched neither by the entry nor by the one that it replaces."""
    concerned = [with_details(entry).details]
    if concerned[0].WITHDRAWS_REPLACED:
        concerned += [with_details(earlier).details for earlier in history.entries if earlier.number == entry.replaces]
    first = min((found.first_minute for found in concerned if found.first_minute is not None), default=_NO_MINUTE)
    if any(isinstance(found, ImportBody) for found in concerned):
        # A file far from the others also turns the time between them into downtime.
        return max(
            (other.details.end for other in history.imports.values() if other.details.end < first), default=first
        )
    return first


def reaches_back(history: DeviceHistory, entry: Entry) -> bool:
    """Whether a new entry can change a verdict on record. Settings do only if they close the record or reopen it."""
    details = with_details(entry).details
    if isinstance(details, SettingsBody):
        return details.closes or history.is_closed
    return details.JUDGES


def concerns(entry: Entry, device_id: str) -> bool:
    """Whether it can change how the device is judged."""
    return entry.kind in TIMELINE_KINDS or (entry.device == device_id and entry.kind in JUDGING_KINDS)


def devices_concerned(new: Iterable[Entry], devices: Iterable[str]) -> set[str]:
    judging = [entry for entry in new if entry.kind in JUDGING_KINDS]
    if any(entry.kind in TIMELINE_KINDS for entry in judging):
        return set(devices)
    return {entry.device or "" for entry in judging} & set(devices)


def load_histories(tx: Tx, device_id: str | None = None, leave_out: Set[str] = frozenset()) -> dict[str, DeviceHistory]:
    by_device: dict[str | None, list[Entry]] = {}
    for entry in entries.read(tx, device_id, JUDGING_KINDS, with_site=True, leave_out=leave_out):
        by_device.setdefault(entry.device, []).append(with_details(entry))
    timeline = [entry for entry in by_device.get(None, ()) if entry.kind in TIMELINE_KINDS]
    return {
        name: DeviceHistory(name, row, sorted(by_device[name] + timeline, key=lambda entry: entry.number))
        for name, row in catalog.read_devices(tx, device_id).items()
        if name in by_device
    }


def load_history(tx: Tx, device_id: str) -> DeviceHistory:
    found = load_histories(tx, device_id)
    if not found:
        raise NotFoundError(f"there is no device '{device_id}'")
    return found[device_id]
