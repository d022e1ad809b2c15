"""What is due, as an iCalendar feed."""

import unicodedata
from collections.abc import Iterable
from datetime import timedelta

from icalendar import Calendar, Event, vText

from ventwatch.history.names import Names
from ventwatch.plant.site import Site
from ventwatch.times import MICROS_PER_SECOND, time_of_micros
from ventwatch.views.due.listing import DueRow

_REFRESH = timedelta(hours=1)


class _Text(vText):
    def to_ical(self) -> bytes:
        """The library would turn a backslash and a capital N, as in a Windows path, into a line break."""
        return rb"\\N".join(vText(part).to_ical() for part in self.split(r"\N"))


def calendar_feed(site: Site, rows: Iterable[DueRow], names: Names, console_url: str, now: int) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//ventwatch//What is due//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _as_text(" ".join(f"{site.name}: what is due".split())))
    calendar.add("refresh-interval", _REFRESH, {"value": "DURATION"})
    for row in rows:
        event = Event()
        event.add("uid", f"{row.id}@{site.id}.ventwatch")
        event.add("dtstamp", time_of_micros(now - now % MICROS_PER_SECOND))
        event.add("dtstart", row.due_time or row.due)
        if row.due_time is None:
            event.add("dtend", row.due + timedelta(days=1))
        event.add("summary", _as_text(f"OVERDUE: {row.title}" if row.overdue else row.title))
        event.add("description", _as_text("\n".join(_description(row, names, console_url))))
        event.add("url", console_url + row.path)
        event.add("transp", "TRANSPARENT")  # it does not make anyone busy
        calendar.add_component(event)
    feed: bytes = calendar.to_ical()
    return feed


def _description(row: DueRow, names: Names, console_url: str) -> list[str]:
    lines = [f"Owner: {row.owner}", f"Requirement: {names.requirement(row.requirement)}", row.citation]
    if row.kind == "duty" and row.first_day and row.first_day != row.due:
        lines.append(f"It counts if it is done from {row.first_day} to {row.due}.")
    return list(filter(None, [*lines, row.instructions, console_url + row.path]))


def _as_text(text: str) -> vText:
    """iCalendar allows no control character, and some readers end a line at Unicode's other line breaks."""
    lines = (
        "".join(one for one in line if unicodedata.category(one) != "Cc" or one == "\t") for line in text.splitlines()
    )
    return _Text("\n".join(lines))
