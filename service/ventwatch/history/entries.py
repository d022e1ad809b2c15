"""Entries with their details as types: making them, and reading them back."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property
from typing import Any, Generic, TypeVar, cast

from ventwatch.history.kinds import KINDS, Details, VoidBody, kind_named
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.memory import memory_of
from ventwatch.store.transaction import Tx

Kind = TypeVar("Kind", bound=Details, covariant=True)
New = TypeVar("New", bound=Details)
AnyEntry = TypeVar("AnyEntry", bound=Entry)

JUDGING_KINDS = tuple(name for name, kind in KINDS.items() if kind.JUDGES)
VOIDABLE = tuple(name for name, kind in KINDS.items() if kind.VOIDABLE)


class Entered(Entry, Generic[Kind]):
    """An entry whose stored body can be read as its type."""

    @cached_property
    def details(self) -> Kind:
        return cast(Kind, kind_named(self.kind).model_validate(self.body))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Entry) and _fields(self) == _fields(other)


def new_entry(details: New, device: str | None, author: Author, replaces: Entry | None = None) -> Entered[New]:
    """It has no number until it is added to the history."""
    body = details.model_dump(mode="json", exclude_unset=True)
    return Entered(details.KIND, device, author, body, replaces.number if replaces else None)


def with_details(entry: Entry) -> Entered[Details]:
    return entry if isinstance(entry, Entered) else Entered(*_fields(entry))


def of_kind(kind: type[Kind], found: Iterable[Entry]) -> list[Entered[Kind]]:
    """Those of this type, or of one derived from it."""
    names = names_of(kind)
    own: list[Any] = [with_details(entry) for entry in found if entry.kind in names]
    return own


def read_kind(tx: Tx, kind: type[Kind], device: str | None = None) -> list[Entered[Kind]]:
    """Oldest first, with those that have been corrected or voided."""
    return of_kind(kind, entries.read(tx, device, names_of(kind)))


def read_in_force(tx: Tx, kind: type[Kind], device: str | None = None) -> list[Entered[Kind]]:
    return of_kind(kind, in_force(entries.read(tx, device, [*names_of(kind), VoidBody.KIND])))


class _Remembered(dict[tuple[Any, ...], Entered[Details]]):
    """By all that an entry has but its body."""


def read_remembered(tx: Tx, kinds: Collection[str]) -> list[Entered[Details]]:
    """For kinds that are slow to read. Each entry is read once, and is then always the same object."""
    remembered = memory_of(tx, _Remembered)
    headings = entries.headings(tx, kinds)
    if unread := {heading[0]: heading for heading in headings if heading not in remembered}:
        for entry in entries.read(tx, kinds=kinds, after=min(unread) - 1):
            if entry.number in unread:
                remembered.setdefault(unread[entry.number], with_details(entry))
    return [remembered[heading] for heading in headings]


def in_force(all_entries: Sequence[AnyEntry]) -> list[AnyEntry]:
    """The entries that no later one has corrected or voided."""
    replaced = {entry.replaces for entry in all_entries}
    return [entry for entry in all_entries if entry.number not in replaced and entry.kind != VoidBody.KIND]


def previous_details(entry: Entry, history: Iterable[Entry]) -> Details | None:
    """Of the last earlier entry of the same kind and device. `history` is oldest first."""
    alike = [other for other in history if (other.kind, other.device) == (entry.kind, entry.device)]
    earlier = [other for other in alike if other.number < entry.number]
    return with_details(earlier[-1]).details if earlier else None


@cache
def names_of(kind: type[Details]) -> tuple[str, ...]:
    """The stored names of this type, and of those derived from it."""
    return tuple(name for name, known in KINDS.items() if issubclass(known, kind))


def _fields(entry: Entry) -> tuple[str, str | None, Author, dict[str, Any], int | None, int]:
    return entry.kind, entry.device, entry.author, entry.body, entry.replaces, entry.number
