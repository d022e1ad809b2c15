"""One facility's calendar month: emitted = mass used × content × (1 − credit), for each row and each pollutant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from ventwatch.emissions.books import Materials
from ventwatch.emissions.credit import Loss, MonthCredit, Span, minutes_by_earning
from ventwatch.emissions.materials import DataSheet
from ventwatch.emissions.months import last_day_of
from ventwatch.emissions.sources import factors_of, sound_factors
from ventwatch.emissions.terms import FacilityTerms
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import MATERIAL_KINDS, USE_KINDS, UsageRow
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.times import merged, minutes_of_days

Masses = dict[str, Decimal]
"""In kg, by pollutant."""
_ONE = Decimal(1)


class Line(NamedTuple):
    """A row that has a material, as it is counted."""

    row: UsageRow
    sheet: DataSheet
    mass_kg: Decimal
    """Negative for waste and for closing stock."""
    credit: Decimal = ZERO

    @property
    def emitted(self) -> Masses:
        return _emitted_by([self])


class Totals(NamedTuple):
    """What is kept of a month. Its lines are worked out again when someone asks for them."""

    used_kg: Decimal
    """Of all materials, net of waste."""
    voc_used_kg: Decimal
    recovered_kg: Decimal | None
    """Of VOC. It is None unless the month is a mass balance."""
    rubber_kg: Decimal
    emitted: Masses
    floored: tuple[str, ...]
    """The pollutants that came to less than nothing."""
    faults: tuple[str, ...]
    """Why some rows could not be counted, as when their data sheet has been voided."""


@dataclass(frozen=True)
class FacilityMonth:
    """Two are equal if they are made from the same things, so an earlier one's working can be used again."""

    facility: FacilityTerms
    month: date
    rows: tuple[UsageRow, ...]
    materials: Materials
    haps: frozenset[str]
    """The CAS numbers that the books have."""
    credit: MonthCredit

    @cached_property
    def totals(self) -> Totals:
        lines = self.lines()
        used = pollutants_in((line.sheet, line.mass_kg) for line in lines)
        emitted = defaultdict(Decimal, _emitted_by(lines))
        rubber_kg = sum((row.mass_kg() for row in self.rows if row.kind == "rubber"), ZERO)
        floored = tuple(pollutant for pollutant, kg in emitted.items() if kg < 0 and pollutant != HAP)
        for pollutant in floored:
            emitted[pollutant] = ZERO
        emitted[HAP] = sum((kg for pollutant, kg in emitted.items() if pollutant not in (VOC, HAP)), ZERO)
        for pollutant, factor in self.factors.items():
            emitted[pollutant] += rubber_kg * factor
        for row in (row for row in self.rows if row.kind == "emitted"):
            emitted[row.material] += row.mass_kg()
            emitted[HAP] += ZERO if row.material == VOC else row.mass_kg()
        faults = (self.materials.fault_of(row) for row in self.rows)
        return Totals(
            used_kg=sum((line.mass_kg for line in lines), ZERO),
            voc_used_kg=max(used.get(VOC, ZERO), ZERO),
            recovered_kg=self._recovered_kg(),
            rubber_kg=rubber_kg,
            emitted=dict(emitted),
            floored=floored,
            faults=tuple(dict.fromkeys(fault.problem for fault in faults if fault)),
        )

    def emitted_kg(self, pollutant: str) -> Decimal:
        return self.totals.emitted.get(pollutant, ZERO)

    def lines(self) -> list[Line]:
        """Of what was used, and of waste."""
        lines = [line for line in self.weighed() if line.row.kind != "recovered"]
        recovered_kg = self._recovered_kg()
        if recovered_kg is not None:
            used_kg = sum((line.mass_kg * line.sheet.contents[VOC].top for line in lines), ZERO)
            balance = min(recovered_kg / used_kg, _ONE) if used_kg > 0 else ZERO
            return [line._replace(credit=balance) for line in lines]

        credit_of = self.credit.of_days
        used = [
            Line(row, sheet, mass_kg, credit_of(row.first_day, row.last_day).earned)
            for row, sheet, mass_kg, _ in lines
            if row.kind != "waste"
        ]
        mass_kg = sum((line.mass_kg for line in used), ZERO)
        mean = sum((line.mass_kg * line.credit for line in used), ZERO) / mass_kg if mass_kg > 0 else ZERO
        waste = [line._replace(credit=min(max(mean, ZERO), _ONE)) for line in lines if line.row.kind == "waste"]
        return [*used, *waste]

    @cached_property
    def by_material(self) -> dict[str, tuple[Decimal, Masses]]:
        """By the key of the name of each that has a data sheet: the kg used, and what that emitted."""
        lines: dict[str, list[Line]] = {}
        for line in self.lines():
            if line.row.own_sheet is None:
                lines.setdefault(line.sheet.revision[0], []).append(line)
        return {name: (sum((line.mass_kg for line in own), ZERO), _emitted_by(own)) for name, own in lines.items()}

    @cached_property
    def sheets_used(self) -> list[DataSheet]:
        return list({id(line.sheet): line.sheet for line in self.weighed(USE_KINDS) if line.mass_kg}.values())

    def weighed(self, kinds: Sequence[str] = MATERIAL_KINDS) -> Iterator[Line]:
        """Before any credit."""
        for row in self.rows:
            sheet = self.materials.sheet_of(row) if row.kind in kinds else None
            if sheet and (sheet.can_weigh(row.unit) or not row.amount):
                yield Line(row, sheet, row.sign * row.mass_kg(sheet))

    def _recovered_kg(self) -> Decimal | None:
        if all(row.kind != "recovered" for row in self.rows):
            return None
        return sum((line.mass_kg * line.sheet.contents[VOC].bottom for line in self.weighed(["recovered"])), ZERO)

    @cached_property
    def factors(self) -> dict[str, Decimal]:
        source = self.facility.stated.source
        return factors_of(source, self.haps) if source else {}

    def is_lower_bound(self, pollutant: str) -> bool:
        """Whether its source has no sound factor for this pollutant."""
        return bool(self.factors and self.totals.rubber_kg) and pollutant not in self._sound_factors

    @cached_property
    def _sound_factors(self) -> frozenset[str]:
        return sound_factors(self.facility.stated.source or "", self.haps)

    @cached_property
    def has_voc(self) -> bool:
        """Whether the facility has this month, for a limit on VOC."""
        is_stated = any(row.kind == "emitted" and row.material == VOC for row in self.rows)
        return not self.totals.faults and (is_stated or self._has_use)

    @cached_property
    def has_hap(self) -> bool:
        is_stated = any(row.kind == "emitted" and row.material != VOC for row in self.rows)
        return not self.totals.faults and (is_stated or (self._has_use and not self.has_unknown_hap))

    @cached_property
    def has_unknown_hap(self) -> bool:
        return any(row.own_sheet and row.amount for row in self.rows)

    @cached_property
    def rows_under_hap_limit(self) -> tuple[UsageRow, ...]:
        """Not those of a month that was entered whole, whose mass would dilute the others' HAP."""
        counting = (row for row in self.rows if row.kind in (*USE_KINDS, "waste"))
        return tuple(row for row in counting if not (row.own_sheet and row.amount))

    @property
    def _has_use(self) -> bool:
        kinds = (*USE_KINDS, "rubber") if self.factors else USE_KINDS
        rows = [row for row in self.rows if row.kind in kinds]
        if any(row.own_sheet is None for row in rows):
            return True
        # A 4-4-5 month that was entered whole may cover only a part of this one.
        day = max(self.month, self.facility.stated.since or self.month)
        for first_day, last_day in sorted((row.first_day, row.last_day) for row in rows):
            if first_day <= day <= last_day:
                day = last_day + timedelta(days=1)
        return bool(rows) and day > last_day_of(self.month)

    @cached_property
    def lost(self) -> dict[Loss, "Lost"]:
        """What each cause of lost credit added to its emissions."""
        return self.lost_within([(self.credit.starts[0], self.credit.end)])

    def lost_within(self, spans: Sequence[Span]) -> dict[Loss, "Lost"]:
        """The same, of the minutes in these spans, which must not overlap."""
        if self.totals.recovered_kg is not None:
            return {}
        lost: dict[Loss, Masses] = {}
        periods_in_use = []
        for (first_day, last_day), masses in self._net_use_by_period().items():
            start, end = minutes_of_days(first_day, last_day, self.credit.zone)
            periods_in_use.append((start, end))
            operating_minutes = self.credit.of_days(first_day, last_day).operating_minutes
            parts = (self.credit.stretches(max(start, first), min(end, stop)) for first, stop in spans)
            for earning, minutes in minutes_by_earning(stretch for part in parts for stretch in part).items():
                if earning.loss:
                    share = earning.reduction * minutes / operating_minutes
                    add_to(lost.setdefault(earning.loss, {}), {key: kg * share for key, kg in masses.items()})
        minutes_lost = dict.fromkeys(lost, 0)
        for start, end in merged(periods_in_use):
            for first, stop in spans:
                for stretch in self.credit.stretches(max(start, first), min(end, stop)):
                    if stretch.earning.loss:
                        minutes_lost[stretch.earning.loss] += stretch.end - stretch.start
        return {loss: Lost(minutes_lost[loss], masses) for loss, masses in lost.items()}

    def _net_use_by_period(self) -> dict[tuple[date, date], Masses]:
        """Before credit, for each day or month that has use. Each bears its share of the waste, by mass."""
        by_period: dict[tuple[date, date], list[Line]] = {}
        for line in self.weighed(USE_KINDS):
            by_period.setdefault((line.row.first_day, line.row.last_day), []).append(line)
        total_kg = sum((line.mass_kg for lines in by_period.values() for line in lines), ZERO)
        waste = list(self.weighed(["waste"]))
        net = {}
        for period, lines in by_period.items() if total_kg > 0 else ():
            share = sum((line.mass_kg for line in lines), ZERO) / total_kg
            masses = [(line.sheet, line.mass_kg) for line in lines]
            masses += [(line.sheet, line.mass_kg * share) for line in waste]
            if share:
                net[period] = {key: kg for key, kg in pollutants_in(masses).items() if key not in self.totals.floored}
        return net


class Lost(NamedTuple):
    minutes: int
    """Only those of a day or a month that has use."""
    kg: Masses


def pollutants_in(masses: Iterable[tuple[DataSheet, Decimal]]) -> Masses:
    """In so many kg of each material."""
    by_sheet: dict[int, tuple[DataSheet, Decimal]] = {}
    for sheet, mass_kg in masses:
        _, so_far = by_sheet.get(id(sheet), (sheet, ZERO))
        by_sheet[id(sheet)] = sheet, so_far + mass_kg
    found: Masses = {}
    for sheet, mass_kg in by_sheet.values():
        add_to(found, {pollutant: mass_kg * content.top for pollutant, content in sheet.contents.items()})
    found[HAP] = sum((kg for pollutant, kg in found.items() if pollutant != VOC), ZERO)
    return found


def _emitted_by(lines: Iterable[Line]) -> Masses:
    return pollutants_in((line.sheet, line.mass_kg * (1 - line.credit)) for line in lines)


def add_to(total: Masses, masses: Mapping[str, Decimal]) -> None:
    for pollutant, kg in masses.items():
        total[pollutant] = total.get(pollutant, ZERO) + kg
