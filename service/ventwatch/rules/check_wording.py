"""A check's limit in words."""

from decimal import Decimal


def limit_formula(baseline: str, times: Decimal, plus: Decimal) -> str:
    """As in "the baseline × 0.9 − 10"."""
    text = baseline if times == 1 else f"{baseline} × {times.normalize():f}"
    if plus:
        text += f" {'+' if plus > 0 else '−'} {abs(plus).normalize():f}"
    return text
