"""Small parts of sentences."""

from collections.abc import Sequence

from ventwatch.plant.wording import channel_name as channel_name


def capitalized(text: str) -> str:
    """Only its first letter changes, so "VOC" stays as it is."""
    return text[:1].upper() + text[1:]


def in_a_series(parts: Sequence[str]) -> str:
    """As in "this, that and the other"."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
