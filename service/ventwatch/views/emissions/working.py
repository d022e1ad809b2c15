"""One facility's month, down to its rows, their data sheets and the minutes that lost credit."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.control import Reason
from ventwatch.emissions.credit import Earning, Loss
from ventwatch.emissions.facility_months import FacilityMonth, Line
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.units import KG_PER_POUND, ZERO
from ventwatch.emissions.usage import KIND_NAMES, MATERIAL_KINDS, USE_KINDS, Kind, UsageRow
from ventwatch.emissions.wording import cause_of, pounds
from ventwatch.history.books import RowEntry
from ventwatch.history.kinds import UsageBody
from ventwatch.history.names import Names
from ventwatch.history.phrases import in_a_series
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.emission_factors import SOURCE_NAMES
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.rules.working import digits, filled_in
from ventwatch.times import time_of_minute
from ventwatch.views.emissions.figures import LostCredit, MonthFigures, as_float, lost_credit


class WorkedRow(BaseModel):
    entry: int
    whole_month: bool = Field(description="Its entry is a Subpart BBB month that was entered whole")
    delivered: date | None = Field(description="The day of a purchase, which counts for its whole month")
    date: str = Field(description="A day, or a month as 2026-03")
    kind: Kind
    kind_name: str
    material: str
    amount: float
    unit: str
    note: str
    origin: str = Field(description="Its file and row, or who typed it")
    sheet_entry: int | None = Field(description="The data sheet that it was worked out with")
    mass_kg: float | None = Field(description="Negative for waste and closing stock. Null if it has none, or no sheet")
    credit: float | None = Field(description="From 0 to 1")
    emitted_kg: dict[str, float] = Field(description="By `voc`, `hap` and CAS number")
    working: str = Field(description="Its VOC, with the numbers put in")


class EarnedMinutes(BaseModel):
    minutes: int
    earns: float = Field(description="From 0 to 1")
    why: str = Field(description="The test that gives it, or why it is lost")


class PeriodCredit(BaseModel):
    """Of a day or a month that has use."""

    date: str
    operating_minutes: int
    credit: float
    parts: list[EarnedMinutes]


class LostSpan(BaseModel):
    start: datetime
    end: datetime
    minutes: int = Field(description="The operating minutes in it")
    cause: str
    device: str
    check: str | None
    lack_of_data: bool


class UsedSheet(BaseModel):
    entry: int
    sheet: DataSheet


class MonthWorking(BaseModel):
    figures: MonthFigures
    requirement: str | None = Field(description="Set if the credit is that of its monthly HAP limit, by whole days")
    method: str
    pollutant_names: dict[str, str]
    rows: list[WorkedRow]
    sheets: list[UsedSheet]
    periods: list[PeriodCredit]
    lost_credit: list[LostCredit]
    lost_spans: list[LostSpan]

    @classmethod
    def of(cls, month: FacilityMonth, found: RecordedLedger, requirement: str | None = None) -> Self:
        ledger = found.ledger
        names = found.names
        lines = {line.row: line for line in (*month.weighed(["recovered"]), *month.lines())}
        counted = set(month.rows)
        entered = found.recorded.rows_with_entries((month.facility.id, month.month))
        rows = [_worked(row, entry, lines.get(row), month, found) for row, entry in entered if row in counted]
        sheets = {line.sheet.revision: line.sheet for line in lines.values() if line.row.own_sheet is None}
        is_balance = month.totals.recovered_kg is not None
        return cls(
            figures=MonthFigures.of(month, ledger, names),
            requirement=requirement,
            method=method_of(month, by_whole_days=requirement is not None),
            pollutant_names={key: ledger.pollutant_name(key) for key in (VOC, HAP, *ledger.hap_names)},
            rows=sorted(rows, key=lambda row: (row.date, str(row.delivered or ""))),
            sheets=[UsedSheet(entry=found.recorded.entry_of(one).number, sheet=one) for one in sheets.values()],
            periods=[] if is_balance else list(period_credits(month, names)),
            lost_credit=lost_credit([month], names),
            lost_spans=[] if is_balance else lost_spans(month, names),
        )


def method_of(month: FacilityMonth, by_whole_days: bool = False) -> str:
    totals = month.totals
    sentences = []
    if source := month.facility.stated.source:
        sentences.append(f"Its rubber is multiplied by the AP-42 factors for {SOURCE_NAMES[source]}, rated E (poor).")
    if any(row.kind in MATERIAL_KINDS for row in month.rows):
        sentences.append("Each row emits its mass × its content × (1 − its credit).")
        if totals.recovered_kg is not None:
            amounts = f"{pounds(totals.recovered_kg)} ÷ {pounds(totals.voc_used_kg)}"
            sentences.append(
                f"The month is a mass balance, so the credit is the VOC recovered ÷ the VOC used: {amounts}."
            )
        else:
            sentences.append("The credit is the mean of what the operating minutes of its day or month earn.")
    if by_whole_days:
        sentences.append("A minute earns only if its whole day is on record, and the checks agree throughout that day.")
    if totals.recovered_kg is None and any(row.kind == "waste" for row in month.rows):
        sentences.append("Waste takes the credit of the month's use, weighted by mass.")
    if any(row.kind == "emitted" for row in month.rows):
        sentences.append("What was worked out elsewhere is added as it stands.")
    return " ".join(sentences)


def _worked(
    row: UsageRow, entry: RowEntry, line: Line | None, month: FacilityMonth, found: RecordedLedger
) -> WorkedRow:
    mass_kg = line.mass_kg if line else row.mass_kg() if row.kind in ("rubber", "emitted") else None
    emitted = line.emitted if line and row.kind != "recovered" else {}
    if row.kind == "rubber":
        emitted = {pollutant: row.mass_kg() * factor for pollutant, factor in month.factors.items()}
    elif row.kind == "emitted":
        emitted = dict.fromkeys([row.material] if row.material == VOC else [row.material, HAP], row.mass_kg())
    file = entry.details.file if isinstance(entry.details, UsageBody) else None
    return WorkedRow(
        entry=entry.number,
        whole_month=row.own_sheet is not None,
        date=row.date_text,
        delivered=row.delivered,
        kind=row.kind,
        kind_name=KIND_NAMES[row.kind],
        material=found.ledger.pollutant_name(row.material) if row.kind == "emitted" else row.material,
        amount=float(row.amount),
        unit=row.unit,
        note=row.note,
        origin=f"{file.name}, row {row.line}" if file and row.line else f"Entered by {entry.author.who}",
        sheet_entry=found.recorded.entry_of(line.sheet).number if line and not row.own_sheet else None,
        mass_kg=as_float(mass_kg),
        credit=float(line.credit) if line and row.kind != "recovered" else None,
        emitted_kg={key: float(kg) for key, kg in emitted.items() if key in (VOC, HAP, *found.ledger.hap_names)},
        working=_working(row, line, month),
    )


def _working(row: UsageRow, line: Line | None, month: FacilityMonth) -> str:
    if row.kind == "rubber" and VOC in month.factors:
        rubber_pounds = row.mass_kg() / KG_PER_POUND
        product = filled_in("{} lb × {}", float(rubber_pounds), float(month.factors[VOC]))
        return f"{product} = {pounds(row.mass_kg() * month.factors[VOC])}"
    if line is None:
        fault = month.materials.fault_of(row)
        return f"It is not counted: {fault.problem}" if fault else ""
    mass = filled_in("{} lb", float(line.mass_kg / KG_PER_POUND))
    voc = line.sheet.contents[VOC]
    if row.kind == "recovered":
        return f"{mass} × {in_percent(float(voc.bottom))} = {pounds(line.mass_kg * voc.bottom)} recovered"
    credit = digits(float(round(line.credit, 6)))
    return f"{mass} × {in_percent(float(voc.top))} × (1 − {credit}) = {pounds(line.emitted.get(VOC, ZERO))}"


def period_credits(month: FacilityMonth, names: Names) -> Iterator[PeriodCredit]:
    periods = {
        (row.first_day, row.last_day): row.date_text for row in month.rows if row.kind in USE_KINDS and row.amount
    }
    for days, text in sorted(periods.items()):
        credit = month.credit.of_days(*days)
        minutes: dict[tuple[float, str], int] = {}
        for earning, count in credit.minutes.items():
            key = 0.0 if earning.loss else float(earning.reduction), _why(earning, names)
            minutes[key] = minutes.get(key, 0) + count
        parts = [EarnedMinutes(minutes=count, earns=earns, why=why) for (earns, why), count in minutes.items()]
        parts.sort(key=lambda part: -part.earns)
        yield PeriodCredit(
            date=text, operating_minutes=credit.operating_minutes, credit=float(credit.earned), parts=parts
        )


def _why(earning: Earning, names: Names) -> str:
    if earning.loss:
        return cause_of(earning.loss, names)
    return in_a_series([f"{names.device(device)}, test {test}" for device, test in earning.tests])


def lost_spans(month: FacilityMonth, names: Names) -> list[LostSpan]:
    """Idle time does not end one."""
    spans: list[LostSpan] = []
    last: Loss | None = None
    for start, end, earning in month.credit.stretches():
        loss = earning.loss
        if loss and loss == last and loss.reason is not Reason.NO_DEVICE:
            spans[-1].end = time_of_minute(end)
            spans[-1].minutes += end - start
        elif loss and loss.reason is not Reason.NO_DEVICE:
            spans.append(
                LostSpan(
                    start=time_of_minute(start),
                    end=time_of_minute(end),
                    minutes=end - start,
                    cause=cause_of(loss, names),
                    device=loss.device,
                    check=loss.check or None,
                    lack_of_data=loss.reason.is_lack_of_data,
                )
            )
        last = loss
    return spans
