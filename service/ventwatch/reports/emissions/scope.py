"""Which months a report's limits judge, and which facilities' months those results rest on."""

from collections.abc import Collection, Iterator
from datetime import date

from ventwatch.emissions.books import MonthKey
from ventwatch.emissions.months import last_day_of, month_of_day, months_from, months_later
from ventwatch.emissions.terms import HapLimit, PlantTerms
from ventwatch.plant.limits import TonLimit


def months_touched(first_day: date, last_day: date) -> list[date]:
    return list(months_from(month_of_day(first_day), last_day))


def months_ending(first_day: date, last_day: date) -> list[date]:
    """A month belongs to the report in which it ends."""
    return [month for month in months_touched(first_day, last_day) if last_day_of(month) <= last_day]


def ton_limits_of(terms: PlantTerms, requirement: str, month: date) -> Iterator[tuple[str, TonLimit]]:
    for key, dated in terms.limits.items():
        limit = terms.in_month(dated, month)
        if limit and limit.requirement == requirement:
            yield key, limit


def hap_limit_of(terms: PlantTerms, requirement: str, month: date) -> HapLimit | None:
    dated = terms.hap_limits.get(requirement)
    return terms.in_month(dated, month) if dated else None


def has_limit(terms: PlantTerms, requirement: str, month: date) -> bool:
    return any(ton_limits_of(terms, requirement, month)) or hap_limit_of(terms, requirement, month) is not None


def months_behind(terms: PlantTerms, requirements: Collection[str], months: Collection[date]) -> set[MonthKey]:
    """Those that the results of these months add up, whether they have rows or not."""
    keys: set[MonthKey] = set()
    for requirement in requirements:
        for month in months:
            for key, limit in ton_limits_of(terms, requirement, month):
                window = months_from(months_later(month, 1 - limit.months), month)
                keys.update((name, one) for one in window for name in terms.under_limit(key, limit, one))
            if hap_limit := hap_limit_of(terms, requirement, month):
                keys.update((name, month) for name in terms.under_hap_limit(hap_limit, month))
    return keys
