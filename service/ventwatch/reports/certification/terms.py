"""The terms that one requirement's own report speaks for, each with its breaches and what the record cannot show."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.emissions.exceedances import outcomes
from ventwatch.compliance.plant_duties.schedules import SLIP_MICROS
from ventwatch.emissions.months import month_runs
from ventwatch.history.entries import read_in_force
from ventwatch.history.kinds import FormulationBody
from ventwatch.plant.duties import ListedTerm
from ventwatch.plant.wording import capitalised, counted, duration, figure
from ventwatch.reports.duty_model import ReportedDuty, TermKind, TermRow
from ventwatch.reports.emissions.model import MonthlyResult, ReportedTotal
from ventwatch.reports.emissions.not_followed import hap_not_followed
from ventwatch.reports.emissions.scope import months_ending
from ventwatch.reports.model import CheckRow, DeviceReport, Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.sections.section import Sources
from ventwatch.reports.wording import channels_in_words, listed
from ventwatch.rules.requirements import BBB, Requirement
from ventwatch.rules.schedules import month_of
from ventwatch.rules.standards import LIMITS, standard_name
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.breaches.rows import BreachRow


@dataclass(frozen=True)
class Part:
    """The report of one of the requirements that are certified."""

    report: Report
    sources: Sources
    points: Sequence[Point]

    @property
    def breaches(self) -> list[BreachRow]:
        return [row for row in self.report.breaches if row.requirement == self.report.requirement.id]

    def term(self, kind: TermKind, key: str, name: str, citation: str | None, method: str) -> TermRow:
        requirement = self.report.requirement
        cited = citation or requirement.citation or requirement.name
        term_id = f"{requirement.id}/{kind}/{key}"
        return TermRow(id=term_id, kind=kind, requirement=requirement.id, name=name, citation=cited, method=method)


def terms_of(part: Part) -> list[TermRow]:
    """Each of its breaches is in at least one."""
    checks = [term for device in part.report.devices for term in _checks(part, device)]
    terms = [*checks, *_months(part, checks), *_limits(part), *_duties(part), *_notices(part), *_listed(part)]
    placed = {breach for term in terms for breach in term.breaches}
    if others := [row.id for row in part.breaches if row.id not in placed]:
        method = "Reports by the plant's people, and limits that are no longer followed."
        term = part.term("other", "", "Other terms from which there was a deviation", None, method)
        term.breaches = others
        terms.append(term)
    return terms


def _ids(rows: Iterable[BreachRow]) -> list[str]:
    return [row.id for row in rows]


def _checks(part: Part, device: DeviceReport) -> Iterator[TermRow]:
    report = part.report
    summaries = {row.check: row for row in report.summary if row.device == device.id}
    for check in dict.fromkeys([*(row.check for row in device.checks), *summaries]):
        versions = [row for row in device.checks if row.check == check]
        citation = versions[-1].citation if versions else None
        name = report.names.device_check(device.id, check)
        term = part.term("check", f"{device.id}/{check}", name, citation, _monitoring(versions))
        own = (row for row in part.breaches if (row.device, row.check) == (device.id, check))
        term.breaches = _ids(row for row in own if row.kind != "late_notice")
        if device.recorded_from and (summary := summaries.get(check)):
            if summary.unjudged_minutes:
                term.doubts.append(f"{duration(summary.unjudged_minutes)} of operating time was not judged")
            down = f", with {duration(summary.downtime_minutes)} of monitor downtime" * bool(summary.downtime_minutes)
            term.remarks.append(f"It operated for {duration(summary.operating_minutes)}{down}.")
        term.doubts += _gaps(point for point in part.points if _puts_in_doubt(point, device.id))
        revised = [(row.device, row.check) for row in report.revised_excursions]
        revised += [(row.device, row.check) for row in report.revised_missing_data]
        if count := revised.count((device.id, check)):
            term.remarks.append(f"Later entries removed or changed {counted(count, 'breach', 'breaches')}.")
        yield term


def _monitoring(versions: Sequence[CheckRow]) -> str:
    ways = (f"{channels_in_words(row.channel)}; {row.averaging}; limit: {row.limit}" for row in versions)
    return f"Continuous monitoring of {'. Later: '.join(dict.fromkeys(ways)) or 'the device'}."


def _puts_in_doubt(point: Point, device: str) -> bool:
    return point.device == device or (point.device is None and point.kind == "clock")


def _gaps(points: Iterable[Point]) -> list[str]:
    return list(dict.fromkeys(point.fact for point in points if point.gap))


def _months(part: Part, checks: Sequence[TermRow]) -> Iterator[TermRow]:
    facilities = part.sources.record.facilities
    report = part.report
    names = [*report.facilities, *(month.facility for month in report.months)]
    for name in dict.fromkeys(names) if report.requirement.id == BBB else ():
        facility = facilities.last_known(name)
        has_months = any(month.facility == name for month in report.months)
        begins = facility and facility.startup
        if facility is None or (begins and begins > report.last_day and not has_months):
            continue
        title = f"{report.names.facility(name)}: {standard_name(facility.operation, facility.standard)}"
        term = part.term("months", name, title, LIMITS[facility.operation].citation, "")
        term.breaches = _ids(row for row in part.breaches if (row.kind, row.facility) == ("month", name))
        own = [point for point in part.points if point.facility == name]
        term.doubts = list(dict.fromkeys(point.fact for point in own if point.gap or point.kind == "tests"))
        methods = []
        if has_months or (name in facilities.all and facilities.needs_months(name)):
            methods.append("A calculation for each month, from the materials that were used (60.543).")
            if facility.since and facility.since > report.first_day:
                term.doubts.append(f"its months were not followed here before {facility.since}")
            if not has_months and not term.doubts:
                term.doubts.append("no month of it has a result in these days")
            term.doubts += _unknown_end(part, name)
        elif facility.low_voc:
            methods.append("Formulation data for materials under 1.0 % VOC (60.543(b)(4)).")
            term.doubts += _unreported_formulation(part, name)
        if facility.devices and facility.standard != "use":
            # Its result rests on its devices, so it is no better known than they are.
            devices = listed(map(report.names.device, facility.devices))
            methods.append(f"The performance test, and the monitoring of {devices}.")
            prefixes = tuple(f"{BBB}/check/{device}/" for device in facility.devices)
            monitored = [check for check in checks if check.id.startswith(prefixes)]
            term.breaches += [breach for check in monitored for breach in check.breaches]
            term.doubts += [f"the record cannot show compliance for {one.name}" for one in monitored if one.doubts]
            if not monitored and not has_months:
                term.doubts.append("none of its devices was monitored")
        term.method = " ".join(methods)
        if has_months:
            term.remarks.append(
                f"{counted(sum(one.facility == name for one in report.months), 'month is', 'months are')} on record."
            )
        yield term


def _unknown_end(part: Part, name: str) -> list[str]:
    """The report does not miss a month that ends after its last day, nor those of a facility that has gone."""
    facilities = part.sources.record.facilities
    if name not in facilities.all:
        return ["it has left the plant file, so its later months were not followed"]
    last_day = part.report.last_day
    span = month_of(last_day, facilities.get(name).weeks_from)
    if span.last_day == last_day:
        return []
    month = facilities.month_on(name, last_day)
    is_over = span.last_day < part.sources.record.logbook.today
    has_verdict = month and (month.result.complies is not None or month.result.status == "exempt")
    if month and has_verdict and is_over and not month.is_open:
        return []
    return [f"its month from {span.first_day} to {span.last_day} has no final result"]


def _unreported_formulation(part: Part, name: str) -> list[str]:
    sent = [entry.details for entry in read_in_force(part.sources.tx, FormulationBody)]
    days = [one.day for one in sent if (one.facility, one.event) == (name, "reported")]
    if any(part.report.first_day <= day <= part.report.last_day for day in days):
        return []
    return ["no report of its formulation is on record for these days"]


def _limits(part: Part) -> Iterator[TermRow]:
    report = part.report
    emissions = report.emissions
    by_limit: dict[str, list[ReportedTotal]] = {}
    for total in emissions.totals if emissions else ():
        by_limit.setdefault(total.limit, []).append(total)
    for key, totals in by_limit.items():
        last = totals[-1]
        method = (
            f"Each month, the tons of the last {counted(last.months, 'month')} are worked out from usage, data sheets "
            f"and control credit, and held against {figure(last.cap_tons)} tons."
        )
        term = part.term("limit", key, last.name, last.citation, method)
        yield _with_results(part, term, totals, key)

    not_followed = list(hap_not_followed(report, ()))[:1]
    results = emissions.hap if emissions else []
    if results or not_followed:
        method = "Each month, the HAP is worked out from usage, data sheets and control credit (63.5994)."
        term = part.term("limit", "/hap", "Monthly HAP limit", "40 CFR 63.5984", method if results else "None.")
        term.doubts = [sentence[0].lower() + sentence[1:].removesuffix(".") for sentence in not_followed]
        yield _with_results(part, term, results, None)


def _with_results(part: Part, term: TermRow, results: Sequence[MonthlyResult], limit: str | None) -> TermRow:
    """`limit` is the id of one on tons, or None for the HAP limit."""
    own = term.requirement, limit
    exceeded = (one.outcome for one in part.sources.breaches if isinstance(one, LimitBreach))
    term.breaches = [outcome.id for outcome in exceeded if (outcome.requirement, outcome.limit) == own]
    unknown = {one.month for one in results if one.status not in ("complies", "exceeds") or one.at_least}
    emissions = part.report.emissions
    if results and emissions:
        # A limit that left the plant file for a while has no results for those months.
        ever = [one for one in outcomes(part.sources.record.ledger) if (one.requirement, one.limit) == own]
        judged = {one.month for one in results}
        began = min([*judged, *(one.month for one in ever)])
        unknown |= set(months_ending(max(began, part.report.first_day), part.report.last_day)) - judged
        term.doubts += [doubt.removesuffix(".") for doubt in emissions.doubts]
        # The report leaves out a month that ends after its last day, which may since have got its result.
        if month := emissions.unfinished_month:
            statuses = {one.status for one in ever if one.month == month}
            unknown |= {month} if not statuses or "incomplete" in statuses else set()
    if unknown:
        term.doubts.append(f"its result is missing, incomplete or only a lower bound for {month_runs(sorted(unknown))}")
    return term


def _duties(part: Part) -> Iterator[TermRow]:
    for duty in (duty for duty in part.report.duties if duty.requirement == part.report.requirement.id):
        readings = f" Readings: {'; '.join(duty.asks_for)}." if duty.asks_for else ""
        term = part.term("duty", duty.id, duty.name, duty.citation, f"{duty.frequency}, with a record of it.{readings}")
        term.breaches = _ids(row for row in part.breaches if row.duty == duty.id)
        term.doubts = list(duty.doubts)
        if waived := sum(period.state == "waived" for period in duty.periods):
            term.doubts.append(f"an engineer declared it not owed for {counted(waived, 'period')}")
        if waiting := [period for period in duty.periods if period.state == "open"]:
            term.doubts.append(f"it is not yet done for the period that ends on {waiting[0].last_day}")
        term.remarks = list(_of_periods(duty))
        yield term


def _of_periods(duty: ReportedDuty) -> Iterator[str]:
    if duty.periods:
        yield f"Periods: {duty.tally}."
    if late := sum(bool(one.records) and all(done.entered_late for done in one.records) for one in duty.periods):
        yield f"{counted(late, 'period was', 'periods were')} entered after the end."
    if made_up := sum(period.state == "missed" and bool(period.records) for period in duty.periods):
        yield f"It was done late {counted(made_up, 'time')}."
    if problems := sum(record.result == "problem" for record in duty.records):
        yield f"A problem was found {counted(problems, 'time')}."


def _notices(part: Part) -> Iterator[TermRow]:
    requirement = part.report.requirement
    if not requirement.notice_rule:
        return
    term = part.term("notices", "", "Prompt notice to the agency", None, _notice_method(requirement))
    term.breaches = _ids(row for row in part.breaches if row.kind == "late_notice")
    # Its report has the breaches of the requirements that it includes, whose notices it also wants.
    if waiting := sum("notice" in row.lacks or "follow_up" in row.lacks for row in part.report.breaches):
        term.doubts.append(
            f"{counted(waiting, 'breach', 'breaches')} must still be notified, or followed up in writing"
        )
    yield term


def _notice_method(requirement: Requirement) -> str:
    allowed = []
    if requirement.notify_hours:
        allowed.append(f"notice within {figure(requirement.notify_hours)} hours")
    if requirement.notify_working_days:
        allowed.append(f"notice within {counted(requirement.notify_working_days, 'working day')}")
    if requirement.follow_up_days:
        allowed.append(f"a written report within {counted(requirement.follow_up_days, 'day')}")
    method = f"The notices on record are held against each breach's deadline: {listed(allowed)}."
    if minutes := requirement.notify_over_minutes:
        method += f" A breach that lasts {duration(minutes)} or less needs no notice."
    return method


def _listed(part: Part) -> Iterator[TermRow]:
    """Those in the plant file, and those that have left it since these days began."""
    record = part.sources.record
    terms: dict[str, ListedTerm] = {}
    for site, following in pairwise(record.sites):
        was_no_slip = following.author.micros - site.author.micros >= SLIP_MICROS
        stood_then = site.author.micros < part.sources.end * MICROS_PER_MINUTE
        if was_no_slip and stood_then and following.author.micros > part.sources.start * MICROS_PER_MINUTE:
            terms |= site.details.listed_terms
    for key, stated in (terms | record.site.listed_terms).items():
        has_begun = stated.since is None or stated.since <= part.report.last_day
        if stated.requirement == part.report.requirement.id and has_begun:
            term = part.term("listed", key, capitalised(stated.name), stated.citation, stated.method)
            term.breaches = _ids(row for row in part.breaches if row.term == key)
            yield term
