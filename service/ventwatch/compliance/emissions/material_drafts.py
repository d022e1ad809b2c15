"""The entries for data sheets that someone has typed or uploaded."""

from collections.abc import Mapping, Sequence

from ventwatch.emissions.materials import DataSheet, Hap
from ventwatch.emissions.months import month_name
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import MaterialBody
from ventwatch.store.entries import Author, Entry


class MaterialDrafts:
    def __init__(self, recorded: RecordedBooks, author: Author) -> None:
        self._recorded = recorded
        self._author = author
        self.entries: list[Entry] = []
        self.warnings: list[str] = []
        self.passed_over = 0
        """Sheets that are on record already."""

    def take(self, sheet: DataSheet, corrects: int | None = None) -> None:
        """It corrects any sheet of the same material that applies from the same day."""
        same = self._recorded.sheets.get(sheet.revision)
        replaced = self._corrected(corrects, same) if corrects else same
        details = MaterialBody(
            sheet=sheet.model_dump(mode="json", include=set(DataSheet.model_fields), exclude_defaults=True)
        )
        if replaced and replaced.details.sheet == details.sheet:
            self.passed_over += 1
            return
        if replaced and not corrects:
            self.warnings.append(
                f"{sheet.title} is on record, and these figures would replace its own for past use too. "
                "If this is a new data sheet, give the day from which it applies."
            )
        if sheet.applies_from and sheet.applies_from.day != 1:
            self.warnings.append(
                f"{sheet.title} begins within {month_name(sheet.applies_from)}. Purchases, stocks and rows for that "
                "whole month go by the data sheet of its first day. Only use that is entered by day can have this one."
            )
        self.warnings += sheet.doubts()
        self.entries.append(new_entry(details, None, self._author, replaced))

    def take_file(self, sheets: Sequence[DataSheet], hap_names: Mapping[str, str]) -> None:
        """A HAP whose column is empty throughout is kept as 0 %, so that its results show that it was looked for."""
        listed = {hap.cas for sheet in sheets for hap in sheet.haps}
        absent = [Hap(name=name or None, cas=cas, percent="0") for cas, name in hap_names.items() if cas not in listed]
        for sheet in sheets:
            self.take(DataSheet.model_validate(sheet.model_dump() | {"haps": (*sheet.haps, *absent)}))

    def _corrected(self, number: int, same: Entered[MaterialBody] | None) -> Entered[MaterialBody]:
        if same and same.number != number:
            raise InputError(f"material: {same.details.data_sheet.title} is already on record, as entry {same.number}")
        for entry in self._recorded.sheets.values():
            if entry.number == number:
                return entry
        raise InputError(f"corrects: entry {number} is not a data sheet that still stands; reload the page")
