"""The appendix that lets an auditor check a total, or a month's HAP, by hand."""

from ventwatch.emissions.months import month_of_day
from ventwatch.reports.emissions.working_pages import BY_WHOLE_DAYS, METHOD, add_materials, add_working
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.pages import Pages
from ventwatch.reports.sections.section import Section


def _pages(pages: Pages, report: Report) -> None:
    emissions = report.emissions
    if emissions is None or not (emissions.working or emissions.hap_working):
        return
    pages.add("heading", "Appendix: how the emissions were worked out")
    pages.add("paragraph", METHOD)
    if emissions.hap_working:
        pages.add("paragraph", BY_WHOLE_DAYS)
    pages.add("paragraph", "Days that earned the same credit share a line. The workbook has every row of usage.")
    add_materials(pages, emissions.materials)
    first_month = month_of_day(report.first_day)
    add_working(pages, emissions.working, report.names, first_month, "use and credit toward the limits on tons")
    add_working(pages, emissions.hap_working, report.names, first_month, "use and credit under the monthly HAP limit")


SECTION = Section(pages=_pages)
