"""The books: materials, usage, and how the plant's own files are read."""

from collections import Counter
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple, Self
from urllib.parse import quote

from ventwatch.emissions.books import MonthKey
from ventwatch.emissions.matches import COLUMN_NAMES, Matches
from ventwatch.emissions.materials import BASIS_NAMES, DataSheet, with_percent_sign
from ventwatch.emissions.months import month_name, month_text
from ventwatch.emissions.usage import KIND_NAMES, Kind, UsageRow, days_of
from ventwatch.emissions.wording import first_few
from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.base import Details, Stored, form_with
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, CorrectionForm, Dating, EntryLink, Filter, Form, Reporting
from ventwatch.plant.wording import capitalised, counted
from ventwatch.rules.pollutants import pollutant_name
from ventwatch.rules.working import digits
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of


class MaterialBody(Details):
    """One revision of a material's data sheet."""

    KIND = "material"
    LABEL = "data sheet"
    FILTER = Filter.BOOKS
    IN_SHIFT = False
    FORMS = (Form("NewMaterial", "/materials"), Form(None, "/materials/file"))
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    sheet: dict[str, Any]
    """What `emissions.materials.DataSheet` reads."""

    @cached_property
    def data_sheet(self) -> DataSheet:
        return DataSheet.model_validate(self.sheet)

    def applies_from(self, dating: Dating) -> int:
        day = self.data_sheet.applies_from
        return first_minute_of(day, dating.zone) * MICROS_PER_MINUTE if day else 0

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was entered."

    def noun_phrase(self, context: Context) -> str:
        return f"the data sheet of {self.data_sheet.title}"

    def remarks(self, context: Context) -> list[str]:
        return [" ".join(f"{capitalised(name)}: {value}." for name, value in self.figures(context).items())]

    def figures(self, context: Context) -> Figures:
        sheet = self.data_sheet
        figures = {"name": sheet.material, "applies from": str(sheet.applies_from or "always")}
        if sheet.density_as_entered:
            figures["density"] = _with_basis(sheet.density_as_entered, sheet.density_basis)
        figures["VOC"] = _with_basis(with_percent_sign(sheet.voc_percent), sheet.voc_basis)
        for hap in sheet.haps:
            figures[pollutant_name(hap.cas, {hap.cas: hap.name or ""})] = _with_basis(
                with_percent_sign(hap.percent), hap.basis
            )
        return figures | ({"notes": f"“{sheet.notes}”"} if sheet.notes else {})

    def correction_form(self, context: Context) -> CorrectionForm:
        return form_with(self.FORMS[0], self.sheet)


def _with_basis(figure: str, basis: str | None) -> str:
    return f"{figure} ({BASIS_NAMES[basis]})" if basis else figure


class StoredRow(NamedTuple):
    """It is stored as a list, since there can be a hundred thousand."""

    date: str
    """A day, or a month as 2026-03."""
    kind: Kind
    material: str
    amount: str
    """Its decimal digits."""
    unit: str
    note: str = ""
    line: int = 0
    delivered: str = ""

    @classmethod
    def of(cls, row: UsageRow) -> Self:
        amount = f"{row.amount.normalize():f}"
        return cls(
            row.date_text, row.kind, row.material, amount, row.unit, row.note, row.line, str(row.delivered or "")
        )

    def at(self, facility: str) -> UsageRow:
        delivered = date.fromisoformat(self.delivered) if self.delivered else None
        amount = Decimal(self.amount)
        return UsageRow(
            *days_of(self.date), facility, self.kind, self.material, amount, self.unit, self.note, self.line, delivered
        )

    @property
    def subject(self) -> str:
        """As in "Cement on 2026-03-02", or "waste shipped: Cement for 2026-03"."""
        material = pollutant_name(self.material, {}) if self.kind == "emitted" else self.material
        kind = "" if self.kind == "used" and material else KIND_NAMES[self.kind].lower()
        day = self.delivered or self.date
        return f"{': '.join(filter(None, [kind, material]))} {'for' if len(day) == len('2026-03') else 'on'} {day}"

    @property
    def quantity(self) -> str:
        return f"{Decimal(self.amount):,f} {self.unit}".rstrip()

    def __str__(self) -> str:
        return f"{self.subject} ({self.quantity})"


class UsageFileName(Stored):
    name: str
    sha256: str


class UsageBody(Details):
    """Some rows of one facility's calendar month. Those of several entries add up."""

    KIND = "usage"
    LABEL = "usage record"
    FILTER = Filter.BOOKS
    IN_SHIFT = False
    FORMS = (Form("NewUsage", "/usage"), Form(None, "/usage/file"))
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    facility: str
    month: date
    rows: list[StoredRow]
    file: UsageFileName | None = None
    corrected_rows: list[tuple[str, StoredRow]] = []
    """Those of its file that corrections have changed, with their facility. A later copy must not bring them back."""

    @cached_property
    def usage_rows(self) -> tuple[UsageRow, ...]:
        return tuple(row.at(self.facility) for row in self.rows)

    @property
    def rows_taken_out(self) -> list[UsageRow]:
        return [row.at(facility) for facility, row in self.corrected_rows]

    @cached_property
    def rows_by_month(self) -> dict[MonthKey, tuple[UsageRow, ...]]:
        return {(self.facility, self.month): self.usage_rows}

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.month, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        origin = f", from {self.file.name}" if self.file else ""
        return f"{capitalised(self.noun_phrase(context))} was entered{origin}."

    def noun_phrase(self, context: Context) -> str:
        facility = context.names.facility(self.facility)
        return f"usage of {facility} in {month_name(self.month)} ({counted(len(self.rows), 'row')})"

    def remarks(self, context: Context) -> list[str]:
        return [f"{capitalised(first_few(list(map(str, self.rows))))}."]

    def links(self, context: Context) -> list[EntryLink]:
        path = f"/emissions?month={month_text(self.month)}&facility={quote(self.facility, safe='')}"
        return [EntryLink(text="The month's working", path=path)]

    def figures(self, context: Context) -> Figures:
        figures = {"facility": context.names.facility(self.facility)}
        seen = Counter[str]()
        for row in self.rows:
            seen[row.subject] += 1
            name = row.subject if seen[row.subject] == 1 else f"{row.subject} (row {seen[row.subject]} of that)"
            figures[name] = f"{row.quantity}, “{row.note}”" if row.note else row.quantity
        return figures

    def correction_form(self, context: Context) -> CorrectionForm:
        rows = []
        for row in self.rows:
            stated = {"date": row.date, "kind": row.kind, "material": row.material, "unit": row.unit, "note": row.note}
            rows.append({key: value for key, value in stated.items() if value} | {"amount": float(row.amount)})
        return form_with(self.FORMS[0], {"facility": self.facility, "rows": rows})


class MatchesBody(Details):
    """How the columns, part numbers and units of the plant's own files are read. It changes no row on record."""

    KIND = "matches"
    LABEL = "file matching"
    FILTER = Filter.BOOKS
    IN_SHIFT = False
    FORMS = (Form("NewMatches", "/usage/matches"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.IGNORED

    matches: dict[str, Any]
    """What `emissions.matches.Matches` reads."""

    @cached_property
    def made(self) -> Matches:
        return Matches.model_validate(self.matches)

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was entered."

    def noun_phrase(self, context: Context) -> str:
        return "the matching of a usage file"

    def remarks(self, context: Context) -> list[str]:
        remarks = []
        for layout in self.made.columns:
            remarks += [f"{COLUMN_NAMES[column]}: the column “{header}”." for column, header in layout.columns.items()]
            remarks += [f"Every row is of {context.names.facility(layout.facility)}."] if layout.facility else []
            remarks += [f"Every row is in {layout.unit}."] if layout.unit else []
            remarks += ["Its rows are purchases, and each counts for its whole month."] if layout.purchases else []
        for name in self.made.names:
            means = context.names.facility(name.means) if name.means and name.of == "facility" else name.means
            remarks.append(f"“{name.written}” is {means or 'left out'}.")
        for pack in self.made.packs:
            remarks.append(f"One “{pack.written}” of “{pack.material}” is {digits(pack.amount)} {pack.unit}.")
        return remarks
