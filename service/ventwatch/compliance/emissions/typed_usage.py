"""Usage and matches as a person types them, checked against the books."""

from collections.abc import Collection
from contextlib import suppress
from time import strftime, strptime
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from ventwatch.emissions.matches import Matches, NamedUnit
from ventwatch.emissions.materials import name_key
from ventwatch.emissions.row_checks import checked_row
from ventwatch.emissions.units import as_decimal
from ventwatch.emissions.usage import KIND_NAMES, Kind, UsageRow, days_of
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Mistake, Number, Table, Text, suggest

_MOST_ROWS = 5000
_OTHER_MONTH_FORMS = ("%m/%Y", "%b %Y", "%B %Y")


def _day_or_month(text: str) -> str:
    for form in _OTHER_MONTH_FORMS:
        with suppress(ValueError):
            return strftime("%Y-%m", strptime(text, form))
    try:
        days_of(text)
    except ValueError:
        raise Mistake("write a day as 2026-03-02, or a month as 2026-03") from None
    return text


class TypedRow(Table):
    date: Annotated[
        Text, AfterValidator(_day_or_month), Field(title="Day or month", description="As 2026-03-02, or 2026-03")
    ]
    kind: Annotated[Kind, Field(title="Kind"), Shown(choices=KIND_NAMES)] = "used"
    material: Annotated[
        Text | None, Field(title="Material", description="For what was emitted: VOC, or a CAS number")
    ] = None
    amount: Annotated[Number, Field(title="Amount", description="0 says that it did not operate")]
    unit: Annotated[NamedUnit | None, Field(title="Unit", description="None, for a count")] = None
    note: Annotated[Text | None, Field(title="Note")] = None


class TypedUsage(Table):
    facility: Annotated[Text, Field(title="Facility")]
    rows: Annotated[tuple[TypedRow, ...], Field(title="Rows", min_length=1, max_length=_MOST_ROWS), Shown(item="Row")]


def typed_rows(usage: TypedUsage, recorded: RecordedBooks, is_correction: bool = False) -> list[UsageRow]:
    """The usage of a facility that has left the plant file can still be corrected."""
    terms = recorded.terms
    _refuse_unknown_facility(usage.facility, terms.facilities if is_correction else terms.in_plant, "facility")
    rows = []
    for number, typed in enumerate(usage.rows, 1):
        is_stock = typed.kind in ("opening", "closing")
        days = days_of(days_of(typed.date)[0].isoformat()[:7] if is_stock else typed.date)
        amount = as_decimal(typed.amount)
        row = UsageRow(
            *days, usage.facility, typed.kind, typed.material or "", amount, typed.unit or "", typed.note or ""
        )
        try:
            rows.append(checked_row(row, recorded.materials))
        except Mistake as mistake:
            raise InputError(f"rows[{number}].{mistake.path[0]}: {mistake}") from None
    return rows


def checked_matches(matches: Matches, recorded: RecordedBooks) -> dict[str, Any]:
    """As their entry stores them."""
    facilities = recorded.terms.in_plant
    for number, layout in enumerate(matches.columns, 1):
        if layout.facility:
            _refuse_unknown_facility(layout.facility, facilities, f"columns[{number}].facility")
    for number, name in enumerate(matches.names, 1):
        if name.means and name.of == "facility":
            _refuse_unknown_facility(name.means, facilities, f"names[{number}].means")
        elif name.means and name_key(name.means) not in recorded.materials.revisions:
            hint = suggest(name.means, recorded.materials.names) if recorded.sheets else "add it to the materials first"
            raise InputError(f"names[{number}].means: there is no material '{name.means}'; {hint}")
    if not (matches.columns or matches.names or matches.packs):
        raise InputError("there is nothing to match; give columns, names or packs")
    return matches.model_dump(mode="json", include=set(Matches.model_fields), exclude_defaults=True)


def _refuse_unknown_facility(name: str, known: Collection[str], key: str) -> None:
    if name not in known:
        hint = suggest(name, known) if known else "declare it under [facilities] in the plant file"
        raise InputError(f"{key}: there is no facility '{name}'; {hint}")
