"""Entries of the history as a CSV file."""

from collections.abc import Iterator, Sequence

from ventwatch.store.entries import Entry
from ventwatch.views.csv import for_excel, models_as_csv
from ventwatch.views.entries.rows import EntryRow


def entries_file(history: Sequence[Entry], kinds: Sequence[str]) -> Iterator[str]:
    """Those of these kinds, with their voids."""
    own = {entry.number for entry in history if entry.kind in kinds}
    rows = (EntryRow.of(entry) for entry in history if entry.number in own or entry.replaces in own)
    return for_excel(models_as_csv(EntryRow, rows))
