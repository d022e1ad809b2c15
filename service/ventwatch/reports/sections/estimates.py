"""What 40 CFR 70.6(a)(3)(iii) and 63.6010 ask of each breach beyond its cause. They are printed with the breach."""

from collections.abc import Iterator

from ventwatch.reports.model import Report
from ventwatch.reports.open_points import Point
from ventwatch.reports.sections.breaches import counted_points
from ventwatch.reports.sections.section import Section, Sources


def _points(report: Report, sources: Sources) -> Iterator[Point]:
    rows = (row for row in report.breaches if "during" in row.lacks)
    circumstances = "during startup, shutdown or malfunction"
    one = f"has no statement of whether it occurred {circumstances}"
    yield from counted_points(report, rows, one, f"have no statement of whether they occurred {circumstances}")
    rows = (row for row in report.breaches if "estimate" in row.lacks)
    lack = "no estimate of excess emissions"
    yield from counted_points(report, rows, f"has {lack}", f"have {lack}")


SECTION = Section(points=_points, listed_as="estimates")
