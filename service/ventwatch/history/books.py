"""The books as the history has them: the materials and usage in force, and which months are closed."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any

from ventwatch.emissions.books import Books, Materials, MonthKey
from ventwatch.emissions.matches import Matches
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.terms import PlantTerms, PlantVersion
from ventwatch.emissions.usage import UsageRow
from ventwatch.history.entries import Entered, in_force, of_kind, read_in_force, read_remembered
from ventwatch.history.kinds import ClosingBody, MatchesBody, MaterialBody, MonthBody, SiteBody, UsageBody, VoidBody
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

BOOK_KINDS = tuple(kind.KIND for kind in (SiteBody, MaterialBody, UsageBody, MonthBody, ClosingBody, VoidBody))
RowEntry = Entered[UsageBody | MonthBody]


class RecordedBooks:
    def __init__(self, history: Sequence[Entry]) -> None:
        """`history` is oldest first, and has at least the entries of `BOOK_KINDS`."""
        self.history = history
        self._standing = in_force(history)

    @classmethod
    def read(cls, tx: Tx, drafts: Sequence[Entry] = ()) -> "RecordedBooks":
        """With `drafts`, which are numbered, as if they had been entered."""
        return cls([*read_remembered(tx, BOOK_KINDS), *(draft for draft in drafts if draft.kind in BOOK_KINDS)])

    @cached_property
    def terms(self) -> PlantTerms:
        sites = of_kind(SiteBody, self.history)
        versions = [
            PlantVersion(site.author.micros // MICROS_PER_MINUTE, *site.details.emission_terms) for site in sites
        ]
        return PlantTerms.of(versions, (sites[-1].details if sites else SiteBody()).zone)

    @cached_property
    def sheets(self) -> dict[tuple[str, date], Entered[MaterialBody]]:
        """By `DataSheet.revision`."""
        return {entry.details.data_sheet.revision: entry for entry in of_kind(MaterialBody, self._standing)}

    def entry_of(self, sheet: DataSheet) -> Entered[MaterialBody]:
        return self.sheets[sheet.revision]

    @cached_property
    def usage(self) -> list[Entered[UsageBody]]:
        return of_kind(UsageBody, self._standing)

    @cached_property
    def entries(self) -> dict[MonthKey, list[RowEntry]]:
        """Those that give each facility's calendar month its rows, oldest first."""
        found: dict[MonthKey, list[RowEntry]] = {}
        for entry in self._with_rows(self._standing):
            for key in entry.details.rows_by_month:
                found.setdefault(key, []).append(entry)
        return found

    @cached_property
    def closings(self) -> dict[date, Entered[ClosingBody]]:
        """By month, for those whose usage has not changed since."""
        changed_by: dict[date, int] = {}
        replaced_by = {entry.replaces: entry.number for entry in self.history}
        for entry in self._with_rows(self.history):
            for _, month in entry.details.rows_by_month:
                changed_by[month] = max(changed_by.get(month, 0), replaced_by.get(entry.number, entry.number))
        closed = {entry.details.month: entry for entry in of_kind(ClosingBody, self._standing)}
        return {month: entry for month, entry in closed.items() if entry.number > changed_by.get(month, 0)}

    @cached_property
    def materials(self) -> Materials:
        versions = {entry.number: entry for entry in of_kind(MaterialBody, self.history)}
        renamed = {}
        for (key, _), entry in self.sheets.items():
            earlier = versions.get(entry.replaces or 0)
            while earlier:
                renamed[earlier.details.data_sheet.revision[0]] = key
                earlier = versions.get(earlier.replaces or 0)
        sheets = tuple(entry.details.data_sheet for entry in self.sheets.values())
        return Materials(sheets, renamed=tuple((was, now) for was, now in renamed.items() if was != now))

    @cached_property
    def books(self) -> Books:
        rows = {key: _joined([entry.details.rows_by_month[key] for entry in own]) for key, own in self.entries.items()}
        return Books(self.materials, rows, frozenset(self.closings))

    @property
    def is_kept(self) -> bool:
        """Whether the plant follows its tons. One that only enters whole months, under no limit, does not."""
        return bool(self.entries and (self.usage or self.terms.limits or self.terms.hap_limits))

    def rows_with_entries(self, key: MonthKey) -> Iterator[tuple[UsageRow, RowEntry]]:
        for entry in self.entries.get(key, ()):
            yield from ((row, entry) for row in entry.details.rows_by_month[key])

    @staticmethod
    def _with_rows(found: Sequence[Entry]) -> list[RowEntry]:
        both: list[Any] = [*of_kind(UsageBody, found), *of_kind(MonthBody, found)]
        return sorted(both, key=lambda entry: entry.number)


def _joined(parts: Sequence[tuple[UsageRow, ...]]) -> tuple[UsageRow, ...]:
    return parts[0] if len(parts) == 1 else tuple(chain(*parts))


def remembered_matches(tx: Tx) -> Matches:
    """All that are in force, oldest first."""
    made = [entry.details.made for entry in read_in_force(tx, MatchesBody)]
    return Matches.model_construct(
        columns=tuple(match for matches in made for match in matches.columns),
        names=tuple(match for matches in made for match in matches.names),
        packs=tuple(match for matches in made for match in matches.packs),
    )
