"""Causes and corrective actions: which notes count for a breach, and what they say together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ventwatch.engine.excursions import Excursion
from ventwatch.errors import InputError
from ventwatch.history.entries import Entered, new_entry, read_kind
from ventwatch.history.kinds import NoteBody
from ventwatch.history.late_facts import Note
from ventwatch.history.lineage import Lineage, is_same_episode
from ventwatch.store.entries import Author, Entry
from ventwatch.store.excursions import StoredExcursion
from ventwatch.store.transaction import Tx


@dataclass(frozen=True)
class Explanation:
    """What people have said of a breach. One that was merged from several has the words of each."""

    category: str | None = None
    cause: str | None = None
    corrective_action: str | None = None
    during: str | None = None
    excess_emissions: str | None = None
    estimate_method: str | None = None
    entries: tuple[int, ...] = ()
    """The numbers of the entries that say it."""
    event: int | None = None
    """Shared by the notes that were written as one."""

    @classmethod
    def of_note(cls, note: Entered[NoteBody]) -> Self:
        words = {key: getattr(note.details, key) for key in Note.model_fields}
        return cls(**words, entries=(note.number,), event=note.details.event)

    @classmethod
    def combined(cls, parts: Sequence["Explanation"]) -> Self:
        """A breach is summed under one kind of cause, which is the first part's."""
        return cls(
            category=next((part.category for part in parts if part.category), None),
            cause=_joined(dict.fromkeys(part.cause for part in parts)),
            corrective_action=_joined(dict.fromkeys(part.corrective_action for part in parts)),
            during=next((part.during for part in parts if part.during), None),
            excess_emissions=_joined(part.excess_emissions for part in parts),  # two of 5 lb are not one
            estimate_method=_joined(dict.fromkeys(part.estimate_method for part in parts)),
            entries=tuple(number for part in parts for number in part.entries),
        )

    @property
    def words(self) -> dict[str, Any]:
        """By the names of a note's fields."""
        return {key: getattr(self, key) for key in Note.model_fields}


def _joined(texts: Iterable[str | None]) -> str | None:
    return "; ".join(filter(None, texts)) or None


class Notes:
    """A site's notes. `late_under` asks for those on the lateness of a breach's notice under that requirement."""

    def __init__(self, tx: Tx, lineage: Lineage | None = None) -> None:
        self._tx = tx
        self._lineage = lineage or Lineage(tx)
        self._by_breach: dict[str, list[Entered[NoteBody]]] = {}
        notes = read_kind(tx, NoteBody)
        for note in notes:
            self._by_breach.setdefault(note.details.part or note.details.excursion, []).append(note)
        self._corrected = {note.replaces for note in notes}

    def written_on(self, breach_id: str, late_under: str | None = None) -> list[Entered[NoteBody]]:
        """Oldest first, with those that have been corrected."""
        return [note for note in self._by_breach.get(breach_id, ()) if note.details.late_under == late_under]

    def latest_on(self, breach_id: str, late_under: str | None = None) -> Entered[NoteBody] | None:
        standing = [note for note in self.written_on(breach_id, late_under) if note.number not in self._corrected]
        return standing[-1] if standing else None

    def of(self, excursion: StoredExcursion) -> list[Entered[NoteBody]]:
        """Its own and its earlier versions', oldest first, but with those that count last."""
        counting = {note.number for note in self.counting(excursion)}
        found = [note for version in self._versions(excursion) for note in self.written_on(version.id)]
        return sorted(found, key=lambda note: (note.number in counting, note.number))

    def counting(self, stored: StoredExcursion, late_under: str | None = None) -> list[Entered[NoteBody]]:
        """One, unless it was merged from several excursions that each had their own. In order of their times.

        A note on this episode outranks one on a part of it, or on something larger that it was once part of.
        Otherwise the later note wins.
        """
        candidates = [
            (version.excursion, note)
            for version in self._versions(stored)
            if (note := self.latest_on(version.id, late_under)) and not self._has_come_back(stored, version, note)
        ]
        candidates.sort(key=lambda pair: (is_same_episode(pair[0], stored.excursion), pair[1].number), reverse=True)
        taken: list[tuple[Excursion, Entered[NoteBody]]] = []
        for origin, note in candidates:
            if all(_are_separate_parts(origin, other, stored.excursion) for other, _ in taken):
                taken.append((origin, note))
        return [note for _, note in sorted(taken, key=lambda pair: pair[0].detected)]

    def explanation(self, stored: StoredExcursion) -> Explanation:
        return Explanation.combined([Explanation.of_note(note) for note in self.counting(stored)])

    def inherited(
        self, device: str, superseded: Sequence[StoredExcursion], added: Sequence[Excursion]
    ) -> list[Explanation]:
        """For a preview: what each excursion that a late fact would add would say, in the order of `added`."""
        unsaved = [StoredExcursion("", device, excursion, None, ()) for excursion in added]
        lineage = Lineage(self._tx)
        lineage.suppose(device, superseded, unsaved)
        after = Notes(self._tx, lineage)
        return [after.explanation(stored) for stored in unsaved]

    def _has_come_back(self, stored: StoredExcursion, origin: StoredExcursion, note: Entered[NoteBody]) -> bool:
        """Whether it stood as it now does before it became the other excursion that the note was written on.

        "The test was mistyped" explains what a wrong test made of it, and not the excursion itself.
        """
        if is_same_episode(origin.excursion, stored.excursion):
            return False
        return any(
            (earlier.superseded_by_entry or 0) < note.number and is_same_episode(earlier.excursion, stored.excursion)
            for earlier in self._lineage.origins(stored)
        )

    def _versions(self, stored: StoredExcursion) -> list[StoredExcursion]:
        return [*self._lineage.origins(stored, self._by_breach), stored] if self._by_breach else []


def _are_separate_parts(one: Excursion, other: Excursion, whole: Excursion) -> bool:
    return one.violates_with(whole) and other.violates_with(whole) and not one.violates_with(other)


def note_entry(tx: Tx, excursion: StoredExcursion, note: Note, author: Author, about: str | None = None) -> Entry:
    """A note on a superseded excursion is saved on its successor."""
    lineage = Lineage(tx)
    notes = Notes(tx, lineage)
    corrected = notes.latest_on(excursion.id)
    place = _successor(excursion, lineage, notes) if excursion.superseded_by_entry else {"excursion": excursion.id}
    words = note.model_dump(include=set(Note.model_fields), exclude_none=True)
    details = NoteBody.model_validate(place | words | ({"about": about} if about else {}))
    return new_entry(details, excursion.device, author, corrected)


def _successor(old: StoredExcursion, lineage: Lineage, notes: Notes) -> dict[str, str]:
    """The fields that say where a note on a superseded excursion is saved."""
    heirs = standing_heirs(lineage, old)
    if len(heirs) > 1:  # it stays on the whole, and passes to each part that has no cause of its own
        if all(notes.latest_on(heir.id) for heir in heirs):
            raise InputError(f"{_superseded(old)}, and each of its successors has its own cause; correct those")
        return {"excursion": old.id}
    [heir] = heirs
    if is_same_episode(old.excursion, heir.excursion) and len(notes.counting(heir)) <= 1:
        return {"excursion": heir.id}
    return {"excursion": heir.id, "part": old.id}  # so that the causes of its other parts stay


def standing_heirs(lineage: Lineage, old: StoredExcursion) -> list[StoredExcursion]:
    """Raises InputError if there is none."""
    heirs = lineage.heirs(old)
    if not heirs:
        raise InputError(f"{_superseded(old)}, and no other stands in its place, so it needs no cause or notice")
    return heirs


def _superseded(old: StoredExcursion) -> str:
    return f"this excursion was replaced or removed by entry {old.superseded_by_entry}"
