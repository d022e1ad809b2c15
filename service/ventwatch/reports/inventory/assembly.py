"""Puts a calendar year's inventory together from the ledger."""

from collections.abc import Iterator, Sequence
from datetime import date

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.books import MonthKey
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import last_day_of, month_runs
from ventwatch.emissions.terms import PlantTerms
from ventwatch.errors import InputError
from ventwatch.history.names import Names
from ventwatch.plant.site import Site
from ventwatch.plant.wording import measured
from ventwatch.reports.emissions.materials import doubts_about, reported_materials
from ventwatch.reports.emissions.model import Addend
from ventwatch.reports.emissions.results import addend_of
from ventwatch.reports.emissions.working import facility_working
from ventwatch.reports.inventory.facilities import in_order, pollutant_row, year_of_facility
from ventwatch.reports.inventory.model import PARTICULATE, AnnualInventory, YearOfFacility, YearOfPollutant
from ventwatch.reports.wording import listed
from ventwatch.rules.pollutants import HAP, VOC
from ventwatch.store import seals
from ventwatch.times import MICROS_PER_SECOND, time_of_micros
from ventwatch.views.emissions.figures import lost_credit

_FIRST_YEAR = 1971


def require_year(year: int, site: Site, now: int) -> None:
    this_year = time_of_micros(now).astimezone(site.zone).year
    if not _FIRST_YEAR <= year <= this_year:
        raise InputError(f"year: give a calendar year that has begun, from {_FIRST_YEAR} to {this_year}")


def months_of_year(year: int) -> list[date]:
    return [date(year, month, 1) for month in range(1, 13)]


def facility_months(terms: PlantTerms, year: int) -> set[MonthKey]:
    return {(name, month) for name in terms.facilities for month in months_of_year(year)}


def build_inventory(record: BreachRecord, site: Site, year: int, simulated: bool = False) -> AnnualInventory:
    require_year(year, site, record.now)
    heading = AnnualInventory(
        site=site.id,
        site_name=site.name,
        timezone=site.timezone,
        company=site.company,
        address=site.address,
        simulated=simulated,
        made=time_of_micros(record.now - record.now % MICROS_PER_SECOND),
        seal=seals.head(record.tx),
        names=record.names,
        year=year,
    )
    return with_figures(heading, record.emissions)


def with_figures(heading: AnnualInventory, found: RecordedLedger) -> AnnualInventory:
    """A copy with every figure worked out from this ledger. A bundle's check does so again."""
    ledger = found.ledger
    names = heading.names
    months = months_of_year(heading.year)
    with_rows = [month for month in ledger.months.values() if month.month.year == heading.year]
    addends = list(_addends(ledger, months))
    present = {addend.facility for addend in addends}
    facilities = [
        year_of_facility(facility, months, ledger, names)
        for name, facility in ledger.terms.facilities.items()
        if name in present
    ]
    totals = _totals(facilities, ledger)
    gaps = list(_gaps(addends, names, heading.made.astimezone(heading.zone).date(), months))
    gaps += doubts_about(with_rows, names)
    if not facilities:
        gaps.append("The plant file has no facility that operated in this year.")
    if not ledger.hap_names and any(month.totals.used_kg for month in with_rows):
        gaps.append("No material lists a HAP, so the HAP from cements and solvents is unknown.")
    figures = {
        "headline": _headline(heading.year, totals, bool(gaps)),
        "gaps": gaps,
        "totals": totals,
        "facilities": facilities,
        "addends": addends,
        "lost_credit": lost_credit(with_rows, names),
        "materials": reported_materials(with_rows, found),
        "working": [facility_working(month, found, names) for month in with_rows],
    }
    return heading.model_copy(update=figures)


def _addends(ledger: Ledger, months: Sequence[date]) -> Iterator[Addend]:
    for pollutant in (VOC, HAP):
        for month in months:
            for name in ledger.terms.facilities:
                own = ledger.sums.of((name,), pollutant, month)
                if own.by_facility or own.lacking:
                    yield addend_of(name, pollutant, own, ledger)


def _totals(facilities: Sequence[YearOfFacility], ledger: Ledger) -> list[YearOfPollutant]:
    by_facility = [{row.pollutant: row for row in facility.pollutants} for facility in facilities]
    totals = []
    for pollutant in dict.fromkeys(key for rows in by_facility for key in rows):
        own = [rows[pollutant] for rows in by_facility if pollutant in rows]
        tons = sum(row.tons or 0 for row in own)
        at_least = any(row.at_least for row in own)
        # A facility whose HAP is not all known may have emitted this one too.
        if pollutant != PARTICULATE:
            others = (one for one, rows in zip(facilities, by_facility, strict=True) if pollutant not in rows)
            at_least |= any(map(_may_hide_a_hap, others))
        totals.append(pollutant_row(pollutant, None if at_least and not tons else tons, at_least, ledger))
    return in_order(totals)


def _may_hide_a_hap(facility: YearOfFacility) -> bool:
    """It lacks a month, or is a source, whose list of analytes is partial."""
    all_hap = next(row for row in facility.pollutants if row.pollutant == HAP)
    return all_hap.at_least or (facility.rating is not None and bool(all_hap.tons))


def _gaps(addends: Sequence[Addend], names: Names, today: date, months: Sequence[date]) -> Iterator[str]:
    if not_over := [month for month in months if last_day_of(month) >= today]:
        yield f"The year is not over. Some or all of {month_runs(not_over)} is still to come."
    ended = [addend for addend in addends if last_day_of(addend.month) < today]
    lacking = {
        key: {(one.facility, one.month) for one in ended if one.lacking and one.pollutant == key} for key in (VOC, HAP)
    }
    sets = {
        "Usage is lacking": lacking[VOC] & lacking[HAP],
        "The VOC is unknown": lacking[VOC] - lacking[HAP],
        "The HAP is unknown": lacking[HAP] - lacking[VOC],
    }
    for opening, keys in sets.items():
        by_months: dict[str, list[str]] = {}
        for name in dict.fromkeys(addend.facility for addend in ended):
            if own := sorted(month for facility, month in keys if facility == name):
                by_months.setdefault(month_runs(own), []).append(names.facility(name))
        for runs, facilities in by_months.items():
            yield f"{opening} for {runs}: {listed(facilities)}."
    if still_open := sorted({addend.month for addend in ended if addend.open}):
        yield f"Not closed, so the usage may still change: {month_runs(still_open)}."


def tons_in_words(row: YearOfPollutant, unit: str = "") -> str:
    if row.tons is None:
        return "unknown"
    return ("at least " if row.at_least else "") + measured(row.tons, unit)


def _headline(year: int, totals: Sequence[YearOfPollutant], has_gaps: bool) -> str:
    by_pollutant = {row.pollutant: tons_in_words(row, "tons") for row in totals}
    figures = f"VOC, {by_pollutant.get(VOC, 'unknown')}; all HAP, {by_pollutant.get(HAP, 'unknown')}"
    return f"{'This inventory is INCOMPLETE. ' if has_gaps else ''}Emissions in {year}: {figures}."
