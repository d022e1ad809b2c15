"""Works a report's tons, HAP and exceeded limits out again, from its bundle's history and minutes."""

from collections.abc import Iterator, Sequence

from ventwatch.compliance.emissions.exceedances import exceedances
from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.emissions.books import MonthKey
from ventwatch.history.books import RecordedBooks
from ventwatch.history.site import requirements_in
from ventwatch.reports.bundle.archive import OpenedBundle
from ventwatch.reports.bundle.comparing import differing_fields
from ventwatch.reports.bundle.credit import FOLDER, replayed_ledger
from ventwatch.reports.bundle.verdict import BundleVerdict
from ventwatch.reports.earlier_wording import in_present_words
from ventwatch.reports.emissions.assembly import reported_emissions
from ventwatch.reports.emissions.points import as_caution, emission_gaps
from ventwatch.reports.emissions.scope import months_behind, months_touched
from ventwatch.reports.model import Report
from ventwatch.rules.requirements import covered_by
from ventwatch.store.entries import Entry
from ventwatch.times import micros_of

_PARTS = {
    "totals": "totals against the limits on tons",
    "addends": "facilities' monthly emissions",
    "lost_credit": "lost credit",
    "working": "rows and credit toward the limits on tons",
    "hap": "monthly HAP results",
    "lost_days": "lost days",
    "hap_working": "rows and credit under the monthly HAP limit",
}


def _covered(report: Report, history: Sequence[Entry]) -> list[str]:
    return covered_by(report.requirement.id, requirements_in(history))


def months_needed(report: Report, recorded: RecordedBooks, history: Sequence[Entry]) -> set[MonthKey]:
    """For its own results, and for every exceeded limit that it must list."""
    return months_behind(recorded.terms, _covered(report, history), months_touched(report.first_day, report.last_day))


def check_emissions(bundle: OpenedBundle, report: Report, history: Sequence[Entry], verdict: BundleVerdict) -> None:
    recorded = RecordedBooks(history)
    keys = months_needed(report, recorded, history)
    if not keys and not report.emissions and all(row.kind != "limit" for row in report.breaches):
        return
    if "credit" not in bundle.manifest:
        bundle.problems.append("the report has limits on tons or HAP, and the bundle lacks what they rest on")
        return
    found = replayed_ledger(bundle, history, recorded, keys, report.made)
    covered = _covered(report, history)
    bundle.problems += _wrong_results(report, found, bundle.is_of_this_release)
    bundle.problems += _wrong_breaches(report, found, covered, bundle.is_of_this_release)
    bundle.problems += _gaps_left_out(report, found, covered)
    verdict.checked.append(
        "the tons, monthly HAP, credit, rows of usage and exceeded emission limits in report.json, and that it says "
        f"which results are incomplete, by recalculating them from the history and the minutes in {FOLDER}/"
    )
    verdict.not_checked.append(
        "that the usage and the data sheets are true to the plant's own records; estimates of excess emissions; "
        "and limits that are no longer exceeded"
    )
    verdict.not_checked.append(f"beyond its hash, a change to a reading in {FOLDER}/ that changes no minute's credit")
    if not bundle.is_of_this_release:
        verdict.not_checked.append("the words beside the figures of emissions: another release of ventwatch chose them")


def _wrong_results(report: Report, found: RecordedLedger, with_words: bool) -> Iterator[str]:
    worked_out = reported_emissions(found, report, report.requirement.id)
    if report.emissions and worked_out:
        for name in differing_fields(report.emissions, worked_out, with_words):
            part = _PARTS.get(name, name.replace("_", " "))
            yield f"the history and the minutes do not give the {part} in report.json"
    elif report.emissions or worked_out:
        yield "the history does not give the emission limits in report.json"


def _wrong_breaches(report: Report, found: RecordedLedger, covered: Sequence[str], with_words: bool) -> Iterator[str]:
    months = months_touched(report.first_day, report.last_day)
    over = exceedances(found.ledger, micros_of(report.made))
    worked_out = {one.id: one.finding for one in over if one.requirement in covered and one.month in months}
    listed = {row.id: row.finding for row in report.breaches if row.kind == "limit"}
    if listed.keys() != worked_out.keys() or (with_words and listed != worked_out):
        yield "the history and the minutes do not give the exceeded emission limits in report.json"


def _gaps_left_out(report: Report, found: RecordedLedger, covered: Sequence[str]) -> Iterator[str]:
    stated = in_present_words(" ".join(report.cautions))
    for requirement in covered:
        emissions = reported_emissions(found, report, requirement)
        for gap in emission_gaps(emissions) if emissions else ():
            if as_caution(gap) not in stated:
                yield f"report.json does not say that {gap}"
