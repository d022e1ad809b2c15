"""Reports of a running service, made in this process, which is quicker than a job's."""

from datetime import date

from ventwatch.reports.assembly import build_report
from ventwatch.reports.bundle.writing import write_bundle
from ventwatch.reports.rendering.report_document import report_document

USAGE_HEADER = "date,facility,material,amount,unit,kind\n"
MARCH = "2026-03-01", "2026-03-31"


def report_of(live, db, requirement, days=MARCH, bundle=None):
    """With `bundle`, a path, its audit bundle is written there too."""
    site = live.collector.plant.site
    with db.reading(site.id) as tx:
        report = build_report(tx, site, *map(date.fromisoformat, days), live.clock.now(), requirement_id=requirement)
        if bundle:
            write_bundle(tx, site, report, bundle)
    return report


def printed_rows(report):
    return [row for block in report_document(report, {}).blocks for row in block.rows]


def printed_text(report):
    return " ".join(block.text for block in report_document(report, {}).blocks)


def points(report, kind):
    pairs = zip(report.open_points, report.qualifications, strict=True)
    return [fact for point, fact in pairs if point.kind == kind]


async def correct_usage(live, entry, facility, *rows):
    """Each row is a date, a material and kilograms, and may have a kind."""
    keys = "date", "material", "amount", "kind"
    typed = [dict(zip(keys, row, strict=False), unit="kg") for row in rows]
    await live.pass_minutes(1)
    await live.post("/usage", {"facility": facility, "rows": typed, "why": "recounted"}, corrects=entry)


async def usage_entry(live, facility):
    entries = await live.all_items("/entries", kind="usage")
    return max(entry["number"] for entry in entries if entry["details"]["facility"] == facility)
