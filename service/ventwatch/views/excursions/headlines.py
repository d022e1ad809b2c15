"""A result in a sentence or two, which never says "no excursions" without saying what was not judged."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from ventwatch.history.names import IDS, Names
from ventwatch.plant.wording import channel_name, counted, duration, local_span
from ventwatch.times import time_of_minute
from ventwatch.views.excursions.rows import MissingDataRow, SummaryRow


def headline(
    excursion_count: int,
    summary: Sequence[SummaryRow],
    missing_count: int = 0,
    term: str = "excursion",
    is_partial: bool = False,
) -> str:
    """Without a capital or a full stop. `missing_count` is of the breaches for missing data.

    `is_partial` says that some time went unjudged which the summary does not show.
    """
    missing = f"{counted(missing_count, 'breach', 'breaches')} for missing data"
    if excursion_count:
        return counted(excursion_count, term) + (f", and {missing}" if missing_count else "")
    judged = [row.operating_minutes - row.unjudged_minutes for row in summary]
    if not any(judged):
        result = "no time was judged, so nothing shows that the limits were met"
    elif missing_count:
        result = "no limit was breached in the time that was judged"
    elif is_partial or not all(judged) or any(row.unjudged_minutes for row in summary):
        result = f"no {term}s in the time that was judged"
    else:
        result = f"no {term}s"
    return f"{missing}; {result}" if missing_count else result


def missing_sentence(row: MissingDataRow, zone: ZoneInfo, names: Names = IDS) -> str:
    return (
        f"{names.device_check(row.device, row.check)}: too little valid data in {counted(row.periods, 'period')}, "
        f"{local_span(row.start, row.end, zone)}, which is a breach of '{names.requirement(row.requirement)}'"
    )


def unjudged_sentences(summary: Sequence[SummaryRow], names: Names = IDS) -> list[str]:
    """One for each check that has time that was not judged, or has no operating time."""
    sentences = []
    for row in summary:
        name = names.device_check(row.device, row.check)
        if not row.operating_minutes:
            lacking = "cycle" if row.averaging == "cycle" else "operating time"
            sentences.append(f"{name}: no {lacking} is on record, so nothing was judged.")
        elif row.unjudged_minutes:
            amount = f"{duration(row.unjudged_minutes)} of the {duration(row.operating_minutes)} of operating time"
            sentences.append(f"{name}: {amount} was not judged{_past_limit(row)}.")
    return sentences


def _past_limit(row: SummaryRow) -> str:
    if not row.unjudged_past_limit_minutes:
        return ""
    return f", and for {duration(row.unjudged_past_limit_minutes)} of that time the reading was past the limit"


def long_idle_warning(device: str, start: int, end: int, idle_minutes: int, zone: ZoneInfo) -> str:
    span = local_span(time_of_minute(start), time_of_minute(end), zone)
    amount = duration(idle_minutes)
    doubt = "if the signal was stuck, operating time was not checked against the limits"
    return f"{device}: the run signal showed idle for {amount}, {span}; {doubt}"


def never_applied(state: str) -> str:
    """Of a check with `when`. A state that is stuck at off looks just the same."""
    return f"never applied, since {channel_name(state)} was off whenever the line ran"
