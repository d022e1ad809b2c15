"""The breaches that late facts have removed or changed, so that none leaves a report unremarked."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ventwatch.emissions.months import month_name
from ventwatch.plant.wording import capitalised, counted, local_span, local_time
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.revised_excursions import revised_excursions, revised_missing_data
from ventwatch.reports.revised_limits import revised_limits
from ventwatch.reports.revised_months import revised_months
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.reports.wording import EXCURSION_COLUMNS, excursion_figures

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_PREVENTED = " “Prevented” means that the time was excluded first, so the breach was never recorded."


def _contents(report: Report, sources: Sources) -> None:
    # Of every device, since a late fact may have left one with no check here.
    for name in sources.histories:
        revision = sources.record.histories[name], sources.start, sources.end, sources.entries, sources.requirement.id
        report.revised_excursions += revised_excursions(sources.tx, *revision)
        report.revised_missing_data += revised_missing_data(sources.tx, *revision)
    days = report.first_day, report.last_day
    report.revised_limits = list(revised_limits(sources.record, sources.requirement.id, *days, sources.entries))
    if "months" in sources.requirement.sections:
        report.revised_months = revised_months(sources.record.facilities, sources.start, sources.end, sources.entries)


def revision_sentences(report: Report) -> list[str]:
    """What the report's figures leave out."""
    sentences = []
    term = report.requirement.term
    if report.revised_excursions:
        fates = Counter(row.fate for row in report.revised_excursions)
        counts = " and ".join(f"{fate} {counted(number, term)}" for fate, number in sorted(fates.items()))
        sentences.append(f"Later entries and exclusions have {counts}.")
    if report.revised_missing_data:
        breaches = counted(len(report.revised_missing_data), "breach", "breaches")
        sentences.append(f"Later entries have removed or shortened {breaches} for missing data.")
    if report.revised_months:
        months = counted(
            len(report.revised_months), "month that was over its limit", "months that were over their limits"
        )
        sentences.append(f"Corrections have changed the result of {months}.")
    if report.revised_limits:
        limits = counted(len(report.revised_limits), "emission limit that was", "emission limits that were")
        sentences.append(f"{limits} found exceeded no longer {'is' if len(report.revised_limits) == 1 else 'are'}.")
    if report.withdrawn:
        withdrawn = counted(
            len(report.withdrawn),
            "reading out of limits or reported deviation",
            "readings out of limits or reported deviations",
        )
        sentences.append(f"Later entries have withdrawn {withdrawn}.")
    if set_aside := sum(len(row.excursions) for row in report.set_aside):
        sentences.append(f"Readings that are not counted, because of a clock error, show {counted(set_aside, term)}.")
    if unconfirmed := sum(not row.confirmed for row in report.long_idle):
        subject = counted(unconfirmed, "long idle stretch was", "long idle stretches were")
        shutdowns = "it was a shutdown" if unconfirmed == 1 else "they were shutdowns"
        sentences.append(f"{subject} not judged, and nobody has confirmed that {shutdowns}.")
    return sentences


def _pages(pages: Pages, report: Report) -> None:
    rows = list(_rows(report))
    if not rows:
        # What became of duties, reported deviations and late notices is in other sections.
        has_others = report.duties or report.withdrawn or report.requirement.notice_rule
        kinds = "a breach of a check, a monthly standard or an emission limit" if has_others else "a breach"
        pages.absent.append(f"No later entry or correction has removed or changed {kinds}.")
        return
    pages.add("heading", "Breaches removed or changed by later entries")
    pages.add(
        "paragraph",
        "An entry such as a performance test, an exclusion or a correction can change the result for earlier readings. "
        "Each row shows a breach as it would stand without the entry, and as it stands now."
        + (_PREVENTED if any(row.fate == "prevented" for row in report.revised_excursions) else ""),
    )
    subject = "Breach of" if report.revised_limits else "Device or facility"
    pages.table(
        "wWWW" if report.revised_limits else "wWwW",
        [subject, "Without the entry", "Now", "The entry, by whom, and why"],
        rows,
    )


def _rows(report: Report) -> Iterator[list[str]]:
    zone = report.zone
    for row in report.revised_excursions:
        fact = f"Entry {row.entry}, {local_time(row.entered, zone)}: {row.fact}. {row.who}: {row.why}"
        yield [
            report.names.device_check(row.device, row.check),
            excursion_figures(row, zone),
            "\n".join([capitalised(row.fate), *(excursion_figures(now, zone) for now in row.now)]),
            "\n".join([*row.earlier_facts, fact]),
        ]
    for missing in report.revised_missing_data:
        yield [
            report.names.device_check(missing.device, missing.check),
            f"Too little valid data, {local_span(missing.start, missing.end, zone)}",
            "Removed or shortened",
            f"Entry {missing.entry}: {missing.fact}. {missing.who}: {missing.why}",
        ]
    for month in report.revised_months:
        yield [
            f"{report.names.facility(month.facility)}, {month.first_day} to {month.last_day}",
            month.was,
            month.now,
            f"Entry {month.entry}, {local_time(month.entered, zone)}: {month.fact}. {month.who}: {month.why}",
        ]
    for limit in report.revised_limits:
        fact = f"The last entry to bear on it was entry {limit.entry}: {limit.fact}. {limit.who}: {limit.why}"
        yield [
            f"{limit.subject}, {month_name(limit.month)}",
            f"{limit.was} This was found at {local_time(limit.found, zone)}.",
            limit.now,
            fact if limit.entry else "No entry changed it. Later readings did.",
        ]


def _sheets(book: "Book", report: Report) -> None:
    fact = ["fate", "entry", "entered", "fact", "who", "why"]
    columns = ["id", *EXCURSION_COLUMNS, *fact, "earlier_facts"]
    book.models(f"Revised {report.requirement.term}s", report.revised_excursions, columns)
    if report.revised_missing_data:
        missing = ["device", "check", "start", "end", "periods", "entry", "fact", "who", "why"]
        book.models("Revised missing data", report.revised_missing_data, missing)
    if report.revised_months:
        book.models("Revised months", report.revised_months, ["facility", "first_day", "last_day", "was", "now", *fact])
    if report.revised_limits:
        columns = ["subject", "month", "found", "was", "now", "entry", "fact", "who", "why"]
        book.models("Revised limits", report.revised_limits, columns)


SECTION = Section(contents=_contents, pages=_pages, sheets=_sheets, in_certification=True)
