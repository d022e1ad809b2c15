"""Writes and issues reports."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.errors import InputError
from ventwatch.history.entries import new_entry, read_kind
from ventwatch.history.kinds import ReportBody
from ventwatch.inputs.tables import suggest
from ventwatch.plant.site import Site
from ventwatch.reports.assembly import build_report
from ventwatch.reports.changes import REPORTED_KINDS
from ventwatch.reports.differences import differences
from ventwatch.reports.duty_model import TermRow
from ventwatch.reports.inventory.assembly import build_inventory
from ventwatch.reports.inventory.forms import render_inventory
from ventwatch.reports.inventory.model import AnnualInventory
from ventwatch.reports.issued import read_issued
from ventwatch.reports.model import IssueReason, Report
from ventwatch.reports.rendering.formats import render
from ventwatch.rules.requirements import BBB
from ventwatch.store import catalog, entries, report_files
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx

_ROWS = {"__all__": {"rows"}}
_NOT_IN_OUTLINE: dict[str, Any] = {
    "excursions": {"__all__": {"period_averages"}},
    "emissions": {"working": _ROWS, "hap_working": _ROWS},
}


class ReportOrder(BaseModel):
    site: Site
    first_day: date
    last_day: date
    now: int
    simulated: bool = False
    mistaken_devices: list[str] = []
    requirement: str = BBB
    unadopted_devices: list[str] = []
    accepted_open_points: int | None = None
    """How many the person who issues it has seen, and given a reason for."""
    certification: bool = False


class InventoryOrder(BaseModel):
    site: Site
    year: int
    now: int
    simulated: bool = False


def write_inventory(db: Database, order: InventoryOrder, form: str, target: Path) -> AnnualInventory:
    """`form` is pdf, xlsx or json; or zip for its audit bundle."""
    with db.reading(order.site.id) as tx:
        record = BreachRecord(tx, order.now)
        inventory = build_inventory(record, order.site, order.year, order.simulated)
        if form == "zip":
            from ventwatch.reports.bundle.inventory import write_inventory_bundle

            write_inventory_bundle(record, inventory, target)
        else:
            target.write_bytes(render_inventory(inventory, form))
    return inventory


def write_report(db: Database, order: ReportOrder, form: str, target: Path) -> Report:
    """`form` is pdf, xlsx or json; zip for the audit bundle; or outline, which is JSON without the long lists."""
    with db.reading(order.site.id) as tx:
        report = _build(tx, order)
        if form == "zip":
            from ventwatch.reports.bundle.writing import write_bundle

            write_bundle(tx, order.site, report, target)
        elif form == "outline":
            target.write_text(report.model_dump_json(exclude=_NOT_IN_OUTLINE), "utf-8")
        else:
            target.write_bytes(render(tx, order.site, report, form))
    return report


def issue_report(db: Database, order: ReportOrder, author: Author) -> tuple[Entry, Report]:
    """Stores all three forms, never to be made again, and enters their hashes in the history.

    If points are open, the filed copy gives `author.why` as the reason for issuing it so.
    """
    with db.reading(order.site.id) as tx:
        report = _build(tx, order)
        if order.accepted_open_points is not None and len(report.unexplained) > order.accepted_open_points:
            raise InputError("more points are open than when you looked, so it was not issued; look again")
        report.issued = True
        if report.unexplained:
            report.issue_reason = IssueReason(who=author.who, why=author.why)
        last_entry = catalog.progress(tx).last_entry
        files = {form: render(tx, order.site, report, form) for form in ("pdf", "xlsx", "json")}
    details = ReportBody(
        first_day=order.first_day,
        last_day=order.last_day,
        seal=report.seal,
        sha256={form: sha256(content).hexdigest() for form, content in files.items()},
        unexplained=len(report.unexplained),
        requirement=order.requirement,
        breaches=len(report.breaches),
        **({"certification": True} if order.certification else {}),
    )
    with db.writing(order.site.id) as tx:
        if entries.read(tx, kinds=REPORTED_KINDS, after=last_entry, limit=1):
            raise InputError("the history changed while the report was being made, so it was not issued; look again")
        [entry] = entries.append(tx, [new_entry(details, None, author)])
        report_files.add(tx, entry.number, files)
    return entry, report


def compare_reports(db: Database, site: Site, numbers: Sequence[int], now: int) -> list[list[str]]:
    """For each of these issued reports, how the record now differs from it."""
    with db.reading(site.id) as tx:
        issued = {entry.number: entry.details for entry in read_kind(tx, ReportBody)}

        @lru_cache(maxsize=1)  # copies of one report are usually issued one after another
        def as_it_stands(requirement: str, first_day: date, last_day: date, certification: bool) -> Report:
            days = first_day, last_day
            return build_report(tx, site, *days, now, requirement_id=requirement, certification=certification)

        found = []
        for number in numbers:
            copy = issued[number]
            present = as_it_stands(copy.requirement, copy.first_day, copy.last_day, copy.certification)
            found.append(differences(read_issued(tx, number), present))
        return found


def draft_report(db: Database, order: ReportOrder) -> Report:
    with db.reading(order.site.id) as tx:
        return _build(tx, order)


def certified_term(db: Database, order: ReportOrder, term_id: str) -> TermRow:
    """One row of the certification, as the record stands."""
    certification = draft_report(db, order).certification
    terms = {term.id: term for term in (certification.terms if certification else ())}
    if term_id not in terms:
        hint = suggest(term_id, terms) if terms else "it has none"
        raise InputError(f"term: the certification of these days has no term '{term_id}'; {hint}")
    return terms[term_id]


def _build(tx: Tx, order: ReportOrder) -> Report:
    days = order.first_day, order.last_day
    return build_report(
        tx,
        order.site,
        *days,
        order.now,
        order.simulated,
        order.mistaken_devices,
        order.requirement,
        order.unadopted_devices,
        order.certification,
    )
