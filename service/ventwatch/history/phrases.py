"""Small parts of sentences."""

from collections.abc import Mapping, Sequence

from ventwatch.plant.wording import channel_name as channel_name

_MOST_CLAUSES = 40


def in_a_series(parts: Sequence[str]) -> str:
    """As in "this, that and the other"."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def with_full_stop(text: str) -> str:
    """For a sentence that ends in what a person typed, which may have its own."""
    return text if text.endswith((".", "!", "?")) else f"{text}."


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> str | None:
    """Between two sets of named values. None if there is none."""
    clauses = []
    for name in dict.fromkeys([*old, *new]):
        if name not in new:
            clauses.append(f"{name} ({old[name]}) was removed")
        elif name not in old:
            clauses.append(f"{name} ({new[name]}) was added")
        elif old[name] != new[name]:
            clauses.append(f"{name} from {old[name]} to {new[name]}")
    return joined(clauses)


def joined(clauses: Sequence[str]) -> str | None:
    """With semicolons between. A very long list is cut short, and says so."""
    if not clauses:
        return None
    shown = "; ".join(clauses[:_MOST_CLAUSES])
    left_out = len(clauses) - _MOST_CLAUSES
    return f"{shown}; and {left_out} more" if left_out > 0 else shown
