"""The pages that only an annual compliance certification has: its result, and its terms."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ventwatch.compliance.breaches.listing import counts_in_words
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.wording import capitalised
from ventwatch.reports.duty_model import TermRow
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.breaches import numbers_of
from ventwatch.reports.sections.result import other_breaches
from ventwatch.reports.sections.revisions import revision_sentences
from ventwatch.reports.sections.section import Section
from ventwatch.reports.wording import listed

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

_MEANING = (
    "Intermittent means that at least one breach is on record for the term, or that an engineer has answered so. Each "
    "breach is listed below, and is a deviation or a possible exception to compliance under 40 CFR 70.6(c)(5)(iii)(C)."
)
_MOST_NUMBERS = 40


def _result(pages: Pages, report: Report) -> None:
    if report.certification is None:
        return
    pages.add("heading", "Result")
    pages.add("headline", report.certification.result)
    names = [report.requirement.name, *(included.name for included in report.included)]
    counts = counts_in_words((row.kind for row in report.breaches), report.requirement.term)
    listing = f" It lists {listed(counts)}." if counts else ""
    pages.add("paragraph", f"This certification covers {listed(names)}.{listing}")
    for sentence in (*revision_sentences(report), *other_breaches(report)):
        pages.add("paragraph", sentence)
    pages.add("paragraph", _MEANING)


def _terms(pages: Pages, report: Report) -> None:
    if report.certification is None:
        return
    numbers = numbers_of(report)
    terms = report.certification.terms
    for requirement in dict.fromkeys(term.requirement for term in terms):
        pages.add("heading", f"Terms of {report.names.requirement(requirement)}")
        rows = (
            [f"{term.name}\n{term.citation}", term.method, term.verdict, "\n".join(_grounds(report, term, numbers))]
            for term in terms
            if term.requirement == requirement
        )
        pages.table("wwtw", ["Term and citation", "Method", "Compliance", "Breaches and basis"], rows)


def _grounds(report: Report, term: TermRow, numbers: Mapping[str, int]) -> Iterator[str]:
    if term.breaches:
        own = sorted(numbers[breach] for breach in term.breaches)
        more = f" and {len(own) - _MOST_NUMBERS:,} more" if len(own) > _MOST_NUMBERS else ""
        yield f"{'Breaches' if own[1:] else 'Breach'} No. {', '.join(map(str, own[:_MOST_NUMBERS]))}{more}."
    yield from (f"{capitalised(doubt)}." for doubt in term.doubts)
    if answer := term.answer:
        day = answer.entered.astimezone(report.zone).date()
        yield with_full_stop(f"Answered by {answer.who} on {day}: {answer.basis}")
    yield from term.remarks


def _sheets(book: "Book", report: Report) -> None:
    if report.certification is None:
        return
    numbers = numbers_of(report)
    rows = (
        [
            *(report.names.requirement(term.requirement), term.name, term.citation, term.method, term.verdict),
            " ".join(_grounds(report, term, numbers)),
            term.breaches,
        ]
        for term in report.certification.terms
    )
    header = ["requirement", "title", "citation", "method", "compliance", "finding", "ids of its breaches"]
    book.sheet("Certification", header, rows)


RESULT = Section(pages=_result, sheets=_sheets, in_certification=True)
TERMS = Section(pages=_terms, in_certification=True)
