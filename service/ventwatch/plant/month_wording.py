"""A month's result as people read it."""

from ventwatch.plant.wording import beside_limit, shown_limit
from ventwatch.rules.month import MonthResult
from ventwatch.rules.working import as_written


def month_and_limit(month: MonthResult) -> tuple[str, str]:
    """Its figure and its limit, with their unit. Only a reduction is a fraction, and only it must reach its limit."""
    is_reduction = month.unit == "fraction"
    violates = "below" if is_reduction else "above"
    unit = "%" if is_reduction else month.unit
    scale = 100 if is_reduction else 1
    limit = float(scale * as_written(month.limit))
    if month.value is None:
        return "—", shown_limit(limit, violates, unit)
    value = float(scale * as_written(month.value))
    return beside_limit(value, limit, violates, unit), shown_limit(limit, violates, unit)
