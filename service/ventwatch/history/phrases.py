"""Small parts of sentences."""

import re
from collections.abc import Sequence

_PLAIN_WORDS = re.compile(r"[a-z]{3,}(_[a-z]{3,})*")


def capitalized(text: str) -> str:
    """Only its first letter changes, so "VOC" stays as it is."""
    return text[:1].upper() + text[1:]


def channel_name(role: str) -> str:
    """A tag such as te_101a stays as it was written."""
    if role == "operating":
        return "run signal"
    return role.replace("_", " ") if _PLAIN_WORDS.fullmatch(role) else role


def in_a_series(parts: Sequence[str]) -> str:
    """As in "this, that and the other"."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
