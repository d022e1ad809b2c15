"""A result in a sentence or two, which never says "no excursions" without saying what was not judged."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from ventwatch.plant.wording import duration, local_span
from ventwatch.times import time_of_minute
from ventwatch.views.excursions import SummaryRow


def headline(excursion_count: int, summary: Sequence[SummaryRow]) -> str:
    """Without a capital or a full stop."""
    if excursion_count:
        return f"{excursion_count:,} excursion{'' if excursion_count == 1 else 's'}"
    judged = [row.operating_minutes - row.unjudged_minutes for row in summary]
    if not any(judged):
        return "no time was judged, so nothing shows that the limits were met"
    if not all(judged) or any(row.unjudged_minutes for row in summary):
        return "no excursions in the time that was judged"
    return "no excursions"


def unjudged_sentences(summary: Sequence[SummaryRow]) -> list[str]:
    """One for each check that has time that was not judged, or has no operating time."""
    sentences = []
    for row in summary:
        name = f"{row.device} {row.check}"
        if not row.operating_minutes:
            sentences.append(f"{name}: no operating time is on record, so nothing was judged.")
        elif row.unjudged_minutes:
            amount = f"{duration(row.unjudged_minutes)} of {duration(row.operating_minutes)} operating"
            sentences.append(f"{name}: {amount} was not judged{_past_limit(row)}.")
    return sentences


def _past_limit(row: SummaryRow) -> str:
    if not row.unjudged_past_limit_minutes:
        return ""
    return f", and for {duration(row.unjudged_past_limit_minutes)} of that the reading was past the limit"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def long_idle_warning(device: str, start: int, end: int, idle_minutes: int, zone: ZoneInfo) -> str:
    span = local_span(time_of_minute(start), time_of_minute(end), zone)
    amount = duration(idle_minutes)
    return f"{device}: the run signal said idle for {amount}, {span}; if it was stuck, that time went unjudged"
