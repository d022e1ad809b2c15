"""The rows of usage that a sheet's rows come to, once their names and dates are known."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from ventwatch.emissions.books import Materials
from ventwatch.emissions.row_checks import checked_row
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import Kind, UsageRow
from ventwatch.files.books.amounts import exact, read_amounts
from ventwatch.files.books.subjects import Subject
from ventwatch.files.books.tables import joined_note, listed
from ventwatch.files.books.usage_columns import AMOUNT_ROLES
from ventwatch.files.books.usage_sheets import UsageSheet
from ventwatch.files.books.written_days import Span
from ventwatch.files.options import DecimalMark
from ventwatch.inputs.tables import Mistake
from ventwatch.rules.working import digits


class RowReader:
    def __init__(
        self,
        sheet: UsageSheet,
        subjects: list[Subject],
        spans: Mapping[str, Span],
        mark: DecimalMark | None,
        label: str,
    ) -> None:
        """`label` starts each row's note."""
        self._sheet = sheet
        self._layout = sheet.layout
        self._subjects = subjects
        self._spans = [spans[text] for text in sheet.texts("date")]
        self._months = {span: span.month for span in spans.values()}
        self._label = label
        self._notes = sheet.table.notes(sheet.note_columns)
        self._lines: list[int] = sheet.table.lines.tolist()
        self._returns: list[str] = []

        by_column = read_amounts(sheet.table, self._layout.amount_columns, mark)
        empty: list[Decimal | None] = [None] * len(sheet.table)
        columns = self._layout.columns
        self._amounts = {role: by_column[columns[role]] if role in columns else empty for role in AMOUNT_ROLES}

    def rows(self, materials: Materials) -> Iterator[UsageRow]:
        for index in range(len(self._lines)):
            for role, row in self._unchecked(index):
                try:
                    yield checked_row(row, materials)
                except Mistake as mistake:
                    wrong = role if mistake.path[0] == "amount" else str(mistake.path[0])
                    raise self._sheet.error(index, wrong, str(mistake)) from None

    def warnings(self) -> list[str]:
        if not self._returns:
            return []
        rows = f"{'row' if len(self._returns) == 1 else 'rows'} {listed(self._returns)}"
        return [
            f"{self._sheet.table.name}, {rows}: a negative quantity is a return, and is taken off the use as waste."
        ]

    def _unchecked(self, index: int) -> list[tuple[str, UsageRow]]:
        """Each with the role of the column that its amount is from."""
        if self._amounts["opening"][index] is not None or self._amounts["closing"][index] is not None:
            return self._stock(index)
        filled = [role for role in ("amount", "purchases") if self._amounts[role][index] is not None]
        if not filled:
            role = next(role for role in AMOUNT_ROLES if role in self._layout.columns)
            raise self._sheet.error(index, role, "missing; give the amount, or 0 if there was none")
        if len(filled) > 1:
            raise self._sheet.error(index, "opening", "missing; give both stocks, or only one of use and purchases")
        return [(filled[0], self._row(index, filled[0], self._subjects[index].kind))]

    def _stock(self, index: int) -> list[tuple[str, UsageRow]]:
        opening = self._amounts["opening"][index]
        closing = self._amounts["closing"][index]
        if opening is None or closing is None:
            role = "opening" if opening is None else "closing"
            raise self._sheet.error(index, role, f"the {role} stock is missing; give both stocks, with 0 for none")
        if self._subjects[index].kind != "used":
            raise self._sheet.error(index, "kind", "a row with stocks gives what was used; leave its kind empty")

        purchases = self._amounts["purchases"][index] or ZERO
        use = opening + purchases - closing
        working = f"opening {opening} + purchases {purchases} − closing {closing} is {use}"
        if use < 0:
            raise self._sheet.error(index, "closing", f"{working}, but use cannot be negative; is a delivery missing?")
        stated = self._amounts["amount"][index]
        # The sheet's own figure may be rounded.
        if stated is not None and abs(stated - use) > max(Decimal("0.5"), use / 1000):
            raise self._sheet.error(index, "amount", f"it is {stated}, but {working}; correct it, or leave it empty")
        kinds: dict[str, Kind] = {"opening": "opening", "purchases": "used", "closing": "closing"}
        return [(role, self._row(index, role, kind, is_stock=True)) for role, kind in kinds.items()]

    def _row(self, index: int, role: str, kind: Kind, *, is_stock: bool = False) -> UsageRow:
        subject = self._subjects[index]
        amount = self._amounts[role][index] or ZERO
        span = self._spans[index]
        is_purchase = self._layout.purchases or role == "purchases"
        is_a_day = span.first_day == span.last_day and not self._layout.by_month
        is_stock = is_stock or kind in ("opening", "closing")
        delivered = span.first_day if is_purchase and is_a_day and not is_stock else None
        if is_purchase or is_stock or not is_a_day:
            span = self._months[span]

        notes = [self._label, subject.note]
        if amount < 0 and is_purchase and kind == "used":
            kind = "waste"
            amount = -amount
            notes.append("A return")
            self._returns.append(str(self._lines[index]))
        if pack := subject.pack:
            notes.append(f"{amount} {pack.written} of {digits(pack.amount)} {pack.unit}")
            amount *= exact(pack.amount)
        note = joined_note(*notes, self._notes[index])
        line = self._lines[index]
        return UsageRow(*span, subject.facility, kind, subject.material, amount, subject.unit, note, line, delivered)
