"""Compares what a bundle states with the same thing worked out again."""

from typing import Any

from pydantic import BaseModel

# Texts that say what a figure is of, and that no release rewords.
_KEYS = ("month", "day", "date", "facility", "limit", "pollutant", "status", "option", "alternative", "kind", "unit")


def differing_fields(stated: BaseModel, worked_out: BaseModel, with_words: bool) -> list[str]:
    """Another release may word the same figures differently, and may not have had every field."""
    one = stated.model_dump(mode="json", exclude_unset=not with_words)
    other = worked_out.model_dump(mode="json")
    if with_words:
        return [name for name in other if one[name] != other[name]]
    return [name for name in one if not _has_same_figures(one[name], other[name])]


def _has_same_figures(stated: Any, worked_out: Any) -> bool:
    if isinstance(stated, dict) and isinstance(worked_out, dict):
        return all(
            value == worked_out.get(key) if key in _KEYS else _has_same_figures(value, worked_out.get(key))
            for key, value in stated.items()
        )
    if isinstance(stated, list) and isinstance(worked_out, list):
        one, other = ([item for item in items if not isinstance(item, str)] for items in (stated, worked_out))
        return len(one) == len(other) and all(map(_has_same_figures, one, other))
    return (isinstance(stated, str) and isinstance(worked_out, str)) or bool(stated == worked_out)
