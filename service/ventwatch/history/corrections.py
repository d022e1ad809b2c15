"""Voiding and correcting entries. Nothing is overwritten: a later entry names the one that it replaces."""

from collections.abc import Callable, Mapping, Sequence

from ventwatch.errors import InputError
from ventwatch.history.entries import VOIDABLE, new_entry
from ventwatch.history.kinds import VoidBody
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx

Drafter = Callable[[Tx], Sequence[Entry]]
"""Checks the facts against the record as it stands, and gives the entries to add."""


def correcting(number: int | None, draft: Drafter, voids_old: bool = True) -> Drafter:
    """Makes a draft the correction of the entry with this number. With no number, the draft is unchanged.

    The old entry is voided and the new one added in one transaction. No void is needed if the new entry already
    replaces the old, as a test with the same name does. Pass `voids_old=False` for a draft that always finds what it
    replaces by itself, as a month's does.
    """
    if number is None:
        return draft

    def correction(tx: Tx) -> Sequence[Entry]:
        # A correction that was begun from an older version would silently undo the newer one.
        refuse_replaced(tx, number, fix="reload the page")
        if not voids_old:
            return draft(tx)
        [new] = draft(tx)
        if new.replaces == number:
            return [new]
        old = entries.get(tx, number)
        if (old.kind, old.device) != (new.kind, new.device):
            raise InputError(f"corrects: entry {number} is not of kind '{new.kind}' on {new.device}")
        return [void_entry(tx, number, new.author), new]

    return correction


def refuse_replaced(tx: Tx, number: int, fix: str | None = None) -> None:
    if later := entries.replacements(tx).get(number):
        problem = f"entry {number} has already been corrected or voided, by entry {later}"
        raise InputError(f"{problem}; {fix}" if fix else problem)


def void_entry(tx: Tx, number: int, author: Author) -> Entry:
    entry = entries.get(tx, number)
    if entry.kind not in VOIDABLE:
        raise InputError(f"entry {number} is of kind '{entry.kind}'; only these can be voided: {', '.join(VOIDABLE)}")
    refuse_replaced(tx, number)
    return new_entry(VoidBody(), entry.device, author, entry)


def voided_for(entry: Entry, numbered: Mapping[int, Entry]) -> Entry | None:
    """The entry that this one corrects, if that was voided just before it by the same person."""
    void = numbered.get(entry.number - 1)
    if void is None or void.kind != VoidBody.KIND or void.author != entry.author:
        return None
    voided = numbered.get(void.replaces or 0)
    return voided if voided and (voided.kind, voided.device) == (entry.kind, entry.device) else None


def successor(tx: Tx, replacement: int | None) -> int | None:
    """The entry that took another's place, given the entry that replaced it. None if it was only voided."""
    if replacement is None:
        return None
    own, *following = entries.read(tx, after=replacement - 1, limit=2)
    if own.kind != VoidBody.KIND:
        return own.number
    numbered = {entry.number: entry for entry in (own, entries.get(tx, own.replaces or 0))}
    return next((entry.number for entry in following if voided_for(entry, numbered)), None)
