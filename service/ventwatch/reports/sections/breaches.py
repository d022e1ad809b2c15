"""Every breach of the requirement and of those that it includes, with its cause, action and notices."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ventwatch.compliance.breaches.listing import counts_in_words
from ventwatch.history.kinds import BreachFacts
from ventwatch.plant.wording import capitalised, duration, local_time
from ventwatch.reports.model import PointKind, Report, ReportedExcursion, ReportedMissingData
from ventwatch.reports.open_points import Point
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section, Sources
from ventwatch.store.entries import Entry
from ventwatch.views.breaches.rows import CSV_COLUMNS, BreachRow, breach_rows
from ventwatch.views.csv import for_excel, models_as_csv
from ventwatch.views.excursions import causes as excursion_causes
from ventwatch.views.excursions.causes import ExcursionView

if TYPE_CHECKING:
    from ventwatch.reports.rendering.sheets import Book

MOST_BREACHES_IN_FULL = 1500
_POINT_KINDS: dict[str, PointKind] = {
    "excursion": "excursions",
    "missing_data": "missing_data",
    "month": "months",
    "limit": "emissions",
    "duty": "excursions",
    "reported": "excursions",
}
_NOTICE_OUTCOMES = {
    "due": "NO NOTICE IS ON RECORD",
    "overdue": "NO NOTICE IS ON RECORD",
    "in_time": "the notice was given in time",
    "late": "the notice was given LATE",
}
_NOT_STATED = "NOT STATED"

Facts = Iterator[tuple[str, str]]


def _contents(report: Report, sources: Sources) -> None:
    report.breaches = breach_rows(sources.record, sources.breaches, sources.requirement.id)
    rows = {row.id: row for row in report.breaches}
    report.other_breaches = dict(Counter(one.requirement for one in sources.breaches if one.id not in rows))
    for part in sources.parts.values():
        report.excursions += part.excursions()
        report.missing_data += part.missing_data()
    for excursion in report.excursions:
        excursion.notice_due = rows[excursion.id].notice_due
        excursion.notices = rows[excursion.id].notices
    for missing in report.missing_data:
        if row := _row_of_missing_data(report, missing):
            for field in ("cause", "corrective_action", *BreachFacts.model_fields):
                setattr(missing, field, getattr(row, field))
            if "cause" in row.lacks:
                missing.cause = None  # here, a cause has always meant that all of it is explained


def _row_of_missing_data(report: Report, missing: ReportedMissingData) -> BreachRow | None:
    """The list has the whole breach, and `missing` only the periods that reach into the report."""
    own = "missing_data", missing.device, missing.check
    rows = (row for row in report.breaches if (row.kind, row.device, row.check) == own)
    return next((row for row in rows if row.start <= missing.start and missing.end <= row.end), None)


def counted_points(
    report: Report, rows: Iterable[BreachRow], one: str, several: str, kind: PointKind | None = None
) -> Iterator[Point]:
    """One for each device or facility and kind of breach. `one` and `several` say what is so of them."""
    groups: dict[tuple[str | None, str | None, str], list[str]] = {}
    for row in rows:
        groups.setdefault((row.device, row.facility, row.kind), []).append(row.id)
    for (device, facility, breach_kind), ids in groups.items():
        [subject] = counts_in_words([breach_kind] * len(ids), report.requirement.term)
        point_kind = kind or _POINT_KINDS.get(breach_kind, "notices")
        fact = f"{subject} {one if len(ids) == 1 else several}"
        yield Point(point_kind, fact, facility=facility, device=device, breaches=tuple(ids))


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    unexplained = (row for row in report.breaches if "cause" in row.lacks and not row.cause)
    lack = "no cause or corrective action"
    yield from counted_points(report, unexplained, f"has {lack}", f"have {lack}")
    partly = (row for row in report.breaches if "cause" in row.lacks and row.cause)
    lack = "downtime with no cause"
    yield from counted_points(report, partly, f"has some {lack}", f"have some {lack}")
    unnotified = (row for row in report.breaches if "notice" in row.lacks)
    lack = "no notice to the agency on record"
    yield from counted_points(report, unnotified, f"has {lack}", f"have {lack}", "notices")
    unwritten = (row for row in report.breaches if "follow_up" in row.lacks)
    lack = "no written follow-up on record"
    yield from counted_points(report, unwritten, f"has {lack}", f"have {lack}", "notices")
    late = (row for row in report.breaches if row.notice_state == "late")
    yield from counted_points(
        report, late, "was reported to the agency LATE", "were reported to the agency LATE", "notices"
    )


def numbers_of(report: Report) -> dict[str, int]:
    """What the pages call each breach, by its id."""
    return {row.id: number for number, row in enumerate(report.breaches, 1)}


def add_breaches(pages: Pages, report: Report) -> None:
    if not report.breaches:
        return
    term = report.requirement.term
    pages.add("heading", "Breaches")
    if any(row.kind == "excursion" for row in report.breaches):
        pages.add(
            "paragraph",
            f"Each {term} runs from the start of the first averaging period that was past the limit to the end of the "
            f"last such period. It was detected when the first period ended. Where two {term}s overlap, the totals "
            "count the shared minutes once.",
        )
    numbers = numbers_of(report)
    excursions = {row.id: row for row in report.excursions}
    first_to_say: dict[object, int] = {}
    for row in report.breaches[:MOST_BREACHES_IN_FULL]:
        pages.add("subheading", f"No. {numbers[row.id]}. {row.title}")
        said = row.event, row.cause, row.corrective_action, row.during
        first = first_to_say.setdefault(said, numbers[row.id])
        is_repeat = "cause" not in row.lacks and first != numbers[row.id]
        explanation = [("Cause and action", f"The same as for No. {first}")] if is_repeat else _explanation(row)
        figures = _figures(report, row, excursions.get(row.id))
        pages.facts([*figures, *explanation, *_estimate(report, row, numbers), *_notices(report, row)])
    if rest := report.breaches[MOST_BREACHES_IN_FULL:]:
        pages.add(
            "warning",
            f"The other {len(rest):,} breaches are only summarized here. "
            "The workbook has them in full, and is part of this report.",
        )
        rows = ([str(numbers[row.id]), row.title, row.time, _cause(row)] for row in rest)
        pages.table("nwww", ["No.", "Breach", "Time", "Cause"], rows)


def _figures(report: Report, row: BreachRow, excursion: ReportedExcursion | None) -> Facts:
    if report.included:
        yield "Requirement", report.names.requirement(row.requirement)
    if row.kind != "late_notice":  # its finding has its times
        since = ", since no later average has met the limit" if row.kind == "excursion" else ""
        yield "Time", row.time + (f"; it has not ended{since}" if row.open else "")
    if row.kind in ("excursion", "reported"):
        yield "Detected", local_time(row.detected, report.zone)
    yield "Finding", row.finding
    if excursion and excursion.minutes_in_report != excursion.minutes:
        yield "In this report", f"{duration(excursion.minutes_in_report)} of its operating time"


def _cause(row: BreachRow) -> str:
    if not row.cause:
        return "UNEXPLAINED"
    return (
        f"{row.cause.removesuffix('.')}. The rest of the downtime is UNEXPLAINED" if "cause" in row.lacks else row.cause
    )


def _explanation(row: BreachRow) -> Facts:
    if not row.cause:
        yield "Cause", "UNEXPLAINED"
        return
    yield "Cause", f"{row.category_name}. {_cause(row)}" if row.category_name else _cause(row)
    yield "Corrective action", row.corrective_action or _NOT_STATED
    if row.during or "during" in row.lacks:
        yield "During", capitalised(row.during.replace("_", " ")) if row.during else _NOT_STATED


def _estimate(report: Report, row: BreachRow, numbers: Mapping[str, int]) -> Facts:
    parts = [row.counted_emissions] if row.counted_emissions else []
    if row.estimate_counted_with:
        parts.append(f"{'the rest is counted' if parts else 'Counted'} with No. {numbers[row.estimate_counted_with]}")
    if parts or "estimate" in row.lacks:
        yield "Excess emissions", "; ".join(parts) or _NOT_STATED
    if row.id in report.outdated_estimates:
        yield (
            "OUT OF DATE",
            f"The record has changed since that estimate, and now gives {report.outdated_estimates[row.id]}",
        )
    if row.counted_emissions and row.estimate_method:
        yield "How estimated", row.estimate_method


def _notices(report: Report, row: BreachRow) -> Facts:
    if row.notice_due and row.notice_state:
        yield "Notice due", f"{local_time(row.notice_due, report.zone)}; {_NOTICE_OUTCOMES[row.notice_state]}"
    if row.follow_up_due and row.follow_up_state:
        outcome = _NOTICE_OUTCOMES[row.follow_up_state].replace("notice", "follow-up").replace("NOTICE", "FOLLOW-UP")
        yield "Written follow-up due", f"{local_time(row.follow_up_due, report.zone)}; {outcome}"
    for notice in row.notices if row.kind != "late_notice" else ():
        means = f" ({notice.means})" if notice.means else ""
        given = local_time(notice.notified, report.zone)
        yield (
            "Notified in writing" if notice.written else "Notified",
            f"{given}, by {notice.notified_by} to {notice.recipient}{means}",
        )


def _sheets(book: "Book", report: Report) -> None:
    """An estimate that breaches share is given once, so that a column can be summed."""
    about = ["id", "kind", "requirement", "title", "start", "detected", "end", "finding", "cause", "corrective_action"]
    estimate = ["during", "counted_emissions", "estimate_counted_with", "estimate_method"]
    rows = [row.model_copy(update={"cause": row.cause and _cause(row)}) for row in report.breaches]
    book.models("Breaches", rows, [*about, *estimate, "notice_due", "notice_state", "follow_up_due", "follow_up_state"])

    counted = {row.id: row.counted_emissions for row in report.breaches}
    excursions = [row.model_copy(update={"excess_emissions": counted.get(row.id)}) for row in report.excursions]
    times = ["start", "detected", "end"]
    figures = ["limit", "worst", "unit", "periods", "minutes", "minutes_in_report", "open"]
    said = ["cause", "corrective_action", *BreachFacts.model_fields]
    columns = ["id", "device", "check", "test", *times, *figures, "category", *said, "notice_due"]
    book.models(f"{capitalised(report.requirement.term)}s", excursions, columns)

    missing = []
    for own in report.missing_data:
        row = _row_of_missing_data(report, own)
        missing.append(own.model_copy(update={"excess_emissions": row and row.counted_emissions}))
    book.models("Missing data", missing, ["device", "check", *times, "periods", "minutes_in_report", *said])

    notices = (
        [row.id, row.device or row.facility or row.title, row.check, row.notice_due, *dict(notice).values()]
        for row in report.breaches
        if row.kind != "late_notice"
        for notice in row.notices
    )
    header = ["id", "device", "check", "due", "entry", "notified", "notified by", "recipient", "means", "written"]
    book.sheet("Notices", header, notices)


def excursions_file(report: Report, columns: Sequence[str] = excursion_causes.CSV_COLUMNS) -> Iterator[str]:
    fields = set(ExcursionView.model_fields)
    views = (ExcursionView(**row.model_dump(include=fields)) for row in report.excursions)
    return for_excel(models_as_csv(ExcursionView, views, columns))


def breaches_file(report: Report, columns: Sequence[str] = CSV_COLUMNS) -> Iterator[str]:
    return for_excel(models_as_csv(BreachRow, report.breaches, columns))


def _bundle_files(report: Report, history: Sequence[Entry]) -> dict[str, Iterable[str]]:
    return {"breaches.csv": breaches_file(report), "excursions.csv": excursions_file(report)}


SECTION = Section(
    contents=_contents,
    points=_points,
    pages=add_breaches,
    sheets=_sheets,
    bundle_files=_bundle_files,
    in_certification=True,
)
