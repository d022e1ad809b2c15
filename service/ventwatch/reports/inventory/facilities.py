"""One facility's year: each pollutant's tons, and how they were worked out."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.terms import FacilityTerms
from ventwatch.emissions.units import KG_PER_TON, ZERO, as_decimal
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.emissions.wording import pounds
from ventwatch.history.names import Names
from ventwatch.plant.facilities import Facility
from ventwatch.reports.inventory.model import PARTICULATE, YearOfFacility, YearOfPollutant
from ventwatch.reports.wording import listed
from ventwatch.rules.as_entered import in_percent
from ventwatch.rules.emission_factors import AP_42, LISTED_ANALYTES, SOURCE_NAMES
from ventwatch.rules.pollutants import CAS_NUMBER, HAP, VOC, analyte_key, hap_name

_TOTALS = {VOC: "VOC", HAP: "All HAP", PARTICULATE: "Particulate"}


def pollutant_row(pollutant: str, tons: float | None, at_least: bool, ledger: Ledger) -> YearOfPollutant:
    cas = pollutant if CAS_NUMBER.fullmatch(pollutant) else None
    name = (hap_name(cas, ledger.hap_names) or "Not named") if cas else _TOTALS.get(pollutant, pollutant)
    return YearOfPollutant(pollutant=pollutant, name=name, cas=cas, tons=tons, at_least=at_least)


def in_order(rows: Sequence[YearOfPollutant]) -> list[YearOfPollutant]:
    """The three totals, and then each HAP by name."""
    totals = [row for key in _TOTALS for row in rows if row.pollutant == key]
    others = (row for row in rows if row.pollutant not in _TOTALS)
    return [*totals, *sorted(others, key=lambda row: (row.name.casefold(), row.pollutant))]


def year_of_facility(facility: FacilityTerms, months: Sequence[date], ledger: Ledger, names: Names) -> YearOfFacility:
    own = [ledger.months[facility.id, month] for month in months if (facility.id, month) in ledger.months]
    source = facility.stated.source
    analytes = [analyte_key(name, ledger.hap_names) for name in LISTED_ANALYTES[source]] if source else []
    rows = [_emitted(facility, key, months, ledger) for key in dict.fromkeys([VOC, HAP, *ledger.hap_names, *analytes])]
    if source:
        rows.append(_particulate(facility, own, months, ledger))
    return YearOfFacility(
        facility=facility.id,
        method=_method(facility, own, names),
        rating="E (poor)" if source else None,
        pollutants=in_order(rows),
    )


def _emitted(facility: FacilityTerms, pollutant: str, months: Sequence[date], ledger: Ledger) -> YearOfPollutant:
    sums = [ledger.sums.of((facility.id,), pollutant, month) for month in months]
    kg = sum((month.kg for month in sums), ZERO)
    at_least = any(month.lacking or month.is_lower_bound for month in sums)
    if pollutant == HAP and not ledger.hap_names:  # nobody has said what HAP the materials have
        with_rows = (ledger.months[facility.id, month.month] for month in sums if month.by_facility)
        at_least |= any(month.totals.used_kg for month in with_rows)
    return _row(pollutant, kg, at_least, ledger)


def _row(pollutant: str, kg: Decimal, at_least: bool, ledger: Ledger) -> YearOfPollutant:
    """“At least nothing” is unknown."""
    tons = None if at_least and not kg else float(kg / KG_PER_TON)
    return pollutant_row(pollutant, tons, at_least, ledger)


def _particulate(
    facility: FacilityTerms, own: Sequence[FacilityMonth], months: Sequence[date], ledger: Ledger
) -> YearOfPollutant:
    rubber_kg = sum((month.totals.rubber_kg for month in own), ZERO)
    factor, _ = _particulate_factor(facility.stated)
    # A month that has only what was emitted elsewhere says nothing of its rubber, unless it was not operated.
    with_rubber = {month.month for month in own if any(row.kind in ("rubber", *USE_KINDS) for row in month.rows)}
    lacks_month = any(facility.is_due(month) and month not in with_rubber for month in months)
    lacks_factor = factor is None and rubber_kg > 0
    return _row(PARTICULATE, rubber_kg * (factor or ZERO), lacks_month or lacks_factor, ledger)


def _particulate_factor(facility: Facility) -> tuple[Decimal | None, str]:
    """The share of its rubber that is emitted as particulate, and a sentence that says why."""
    factors = AP_42[facility.source or ""]
    control = facility.particulate_control
    if not factors.grinding:
        if factors.particulate is None:
            return None, "Its particulate is unknown, since AP-42 has no factor."
        factor = as_decimal(factors.particulate)
        return factor, f"Particulate is the rubber × {factor:f}."
    if not factors.per_pound_removed:
        return None, "Its particulate is unknown, since its rubber is what was processed, and not what was buffed off."
    if control is None:
        return None, "Its particulate is unknown, since the plant file does not state its collector's efficiency."
    return 1 - as_decimal(control), f"Particulate is the rubber removed × (1 − {in_percent(control)})."


def _method(facility: FacilityTerms, own: Sequence[FacilityMonth], names: Names) -> str:
    sentences = []
    if source := facility.stated.source:
        rubber = pounds(sum((month.totals.rubber_kg for month in own), ZERO))
        sentences.append(f"{rubber} of rubber × the AP-42 factors for {SOURCE_NAMES[source]}, rated E (poor).")
        sentences.append(_particulate_factor(facility.stated)[1])
    with_use = [month for month in own if any(row.kind in USE_KINDS and row.amount for row in month.rows)]
    if any(month.totals.recovered_kg is None for month in with_use):
        devices = sorted({names.device(device) for _, served in facility.served for device in served})
        credit = f"less the credit that the record of {listed(devices)} earns" if devices else "with no control"
        sentences.append(f"Materials used × their content, {credit}.")
    if any(month.totals.recovered_kg is not None for month in with_use):
        sentences.append("A mass balance of the VOC used and recovered, in each month that has solvent recovered.")
    if any(row.kind == "emitted" for month in own for row in month.rows):
        sentences.append("Masses that were worked out elsewhere are added as they were entered.")
    if not own:
        return "Nothing is entered for this year."
    return " ".join(sentences) or "No use is entered."
