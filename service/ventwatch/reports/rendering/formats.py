"""The report in each of its forms."""

from dataclasses import replace
from typing import Literal

from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.plant.site import Site
from ventwatch.plant.units import symbol
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.charts import chart
from ventwatch.reports.rendering.pages import Charts
from ventwatch.reports.rendering.report_document import report_document
from ventwatch.reports.sections.devices import PRESSURE_CHART, chart_title
from ventwatch.store.transaction import Tx
from ventwatch.views.devices.trends import trend

Form = Literal["pdf", "xlsx", "json"]
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "zip": "application/zip",
}


def render(tx: Tx, site: Site, report: Report, form: str) -> bytes:
    """In the transaction that the report was built in, so that its charts show the same record."""
    return render_with_charts(report, form, report_charts(tx, site, report) if form == "pdf" else {})


def render_with_charts(report: Report, form: str, charts: Charts) -> bytes:
    if form == "json":
        return report.model_dump_json().encode()
    if form == "xlsx":
        from ventwatch.reports.rendering.workbook import as_workbook

        return as_workbook(report)
    from ventwatch.reports.rendering.pdf import as_pdf

    units = {symbol(row.unit) for device in report.devices for row in device.monitors}
    return as_pdf(report_document(report, charts), units)


def report_charts(tx: Tx, site: Site, report: Report) -> Charts:
    start, end = report_minutes(site, report.first_day, report.last_day)
    term = report.requirement.term
    charts = {}
    for device in () if report.certification else report.devices:
        history = _as_it_was(load_history(tx, device.id), end)
        lines = trend(tx, history, start, end)
        pictures = {
            chart_title(report, device.id, row.check): chart(lines, lines.checks[row.check], site.zone, term=term)
            for row in device.checks
            if row.check in lines.checks
        }
        if device.pressure_drop:
            pictures[PRESSURE_CHART] = chart(lines, "pressure_drop", site.zone, device.pressure_drop.band)
        charts[device.id] = {title: picture for title, picture in pictures.items() if picture}
    return charts


def _as_it_was(history: DeviceHistory, end: int) -> DeviceHistory:
    """For a device whose checks have changed since. The cache of days is in today's terms, so it is left out."""
    then = history.terms_at(end - 1)
    if then.kind == history.terms.kind and all(check in history.terms.checks for check in then.checks):
        return history
    later_settings = {entry.number for entry in history.all_settings if history.since_of(entry) >= end}
    earlier = [entry for entry in history.entries if entry.number not in later_settings]
    return DeviceHistory(history.id, replace(history.row, key=0), earlier)
