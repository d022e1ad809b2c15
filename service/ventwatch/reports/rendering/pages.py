"""A report's document while its sections add their pages to it."""

from collections.abc import Sequence

from pydantic import Field

from ventwatch.plant.wording import local_time
from ventwatch.reports.model import Report, SpanRow
from ventwatch.reports.rendering.document import Document

MOST_SPANS_IN_A_PDF = 3000
_LONGEST_UNWRAPPED_NAME = 30

Charts = dict[str, dict[str, str]]
"""SVG pictures, by device and title."""


class Pages(Document):
    charts: Charts = Field(default={}, exclude=True)
    absent: list[str] = Field(default=[], exclude=True)
    """A sentence for each list that is empty. They are printed together, since each would otherwise need a heading."""

    def span_list(
        self, report: Report, heading: str, last_title: str, spans: Sequence[tuple[SpanRow, str]], if_empty: str = ""
    ) -> None:
        """Each span comes with the text of its last column."""
        if not spans:
            self.absent += [if_empty] if if_empty else []
            return
        self.add("heading", heading)
        if len(spans) > MOST_SPANS_IN_A_PDF:
            longest = f"These are the {MOST_SPANS_IN_A_PDF:,} longest of {len(spans):,}."
            self.add("warning", f"{longest} The workbook lists them all.")
            spans = sorted(spans, key=lambda pair: -pair[0].minutes)[:MOST_SPANS_IN_A_PDF]
            spans = sorted(spans, key=lambda pair: (pair[0].device, pair[0].start))
        zone = report.zone
        names = {device: report.names.device(device) for device in {row.device for row, _ in spans}}
        rows = (
            [names[row.device], local_time(row.start, zone), local_time(row.end, zone), f"{row.minutes:,}", text]
            for row, text in spans
        )
        has_long_name = any(len(name) > _LONGEST_UNWRAPPED_NAME for name in names.values())
        self.table("wttnw" if has_long_name else "tttnw", ["Device", "Start", "End", "Minutes", last_title], rows)
