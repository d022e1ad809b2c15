"""Masses and days as the pages print them. The plant's figures are in pounds."""

from collections.abc import Iterable

from ventwatch.emissions.units import KG_PER_POUND, KG_PER_TON
from ventwatch.plant.wording import measured


def as_pounds(kg: float | None) -> float | None:
    # Without the error that a float leaves in 6,000 lb, once it has been kilograms.
    return None if kg is None else float(f"{kg / float(KG_PER_POUND):.14g}")


def in_pounds(kg: float | None) -> str:
    pounds = as_pounds(kg)
    return "—" if pounds is None else measured(pounds)


def pounds_and_tons(kg: float) -> list[str]:
    return [in_pounds(kg), measured(kg / float(KG_PER_TON))]


def day_runs(days: Iterable[int]) -> str:
    """Days of one month, with those that follow one another as a range."""
    runs: list[list[int]] = []
    for day in sorted(set(days)):
        if runs and runs[-1][1] == day - 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return ", ".join(str(first) if first == last else f"{first}\u2013{last}" for first, last in runs)
