"""A tag that a file gives as its Min, Max and Avg in each interval."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ventwatch.files.headings.column_names import known_unit, split_unit
from ventwatch.files.layouts.tags import ValueColumn

_STATISTIC = r"(min|max|avg|ave|average|mean|inst)(?:imum)?\.?"
_IN_HEADER = re.compile(rf"(?i)(?:^|[\s_.,:-]+){_STATISTIC}(?![a-z0-9])[_:-]?|\s*[(\[]{_STATISTIC}[)\]]")


def statistic_named(text: str) -> str | None:
    """The statistic that the text names: "min", "max" or "mean". None if it names none."""
    found = re.fullmatch(f"(?i){_STATISTIC}", text)
    if not found:
        return None
    return found[1].lower() if found[1].lower() in ("min", "max") else "mean"


def whole_readings(columns: Iterable[ValueColumn]) -> list[ValueColumn]:
    """Combine columns such as "TE-101 Min" and "TE-101 Max" into one reading for each name. The name may be empty."""
    by_name: dict[str, dict[str, ValueColumn]] = {}
    for column in columns:
        if found := _IN_HEADER.search(column.header):
            name = _IN_HEADER.sub("", column.header, count=1).strip()
            is_only_unit = known_unit(name) and name == split_unit(name)[0]
            statistic = statistic_named(found[1] or found[2]) or ""
            by_name.setdefault("" if is_only_unit else name, {}).setdefault(statistic, column)
    return [whole for name, parts in by_name.items() if (whole := whole_reading(name, parts))]


def whole_reading(name: str, parts: dict[str, ValueColumn]) -> ValueColumn | None:
    """The mean where there is one, and otherwise the lowest and highest together."""
    places = tuple(part.values[0] for part in parts.values())
    quality = next((part.quality for part in parts.values() if part.quality), None)
    if "mean" in parts:
        mean = parts["mean"]
        return replace(mean, header=name, parts=places, quality=mean.quality or quality)
    if "min" in parts and "max" in parts and parts["min"].times == parts["max"].times:
        lowest = parts["min"]
        highest = parts["max"]
        return replace(
            lowest,
            header=name,
            values=lowest.values + highest.values,
            parts=places,
            quality=quality,
            unit_column=highest.unit_column if lowest.unit_column is None else lowest.unit_column,
            units=lowest.units + highest.units,
        )
    return None
