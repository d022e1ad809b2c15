"""What a requirement's report must say of monitors that failed a calibration."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ventwatch.engine.out_of_control import OutOfControl
from ventwatch.history.calibrations import out_of_control_sentence
from ventwatch.history.devices import DeviceHistory


class OutOfControlDowntime(NamedTuple):
    start: int
    end: int
    cause: str
    calibrations: tuple[int, ...]
    """The entries that failed."""


def out_of_control_sentences(history: DeviceHistory, requirement: str, start: int, end: int) -> list[str]:
    """One for each time that a sensor was kept from the requirement's checks, if it reaches into these minutes."""
    own = [span for span in history.terms.out_of_control if span.requirement == requirement]
    inside = sorted((span for span in own if span.overlaps(start, end)), key=lambda span: span.start)
    return list(dict.fromkeys(out_of_control_sentence(span, history.terms.zone) for span in inside))


def out_of_control_downtime(history: DeviceHistory) -> Iterator[OutOfControlDowntime]:
    """The times in which one of its checks had no sensor left. One that another stood in for explains no downtime."""
    spans = history.terms.out_of_control
    edges = sorted({minute for span in spans for minute in (span.start, span.end)})
    for start, end in pairwise(edges):
        for first, stop, terms in history.terms_between(start, end):
            blind = [check for check in terms.checks if terms.is_blind(check, first)]
            causes = [span for check in blind for span in terms.out_of_control_for(check.name, first, stop)]
            if causes:
                yield _downtime(history, first, stop, causes)


def _downtime(history: DeviceHistory, start: int, end: int, causes: list[OutOfControl]) -> OutOfControlDowntime:
    sentences = dict.fromkeys(out_of_control_sentence(span, history.terms.zone) for span in causes)
    calibrations = tuple(sorted({span.calibration for span in causes}))
    return OutOfControlDowntime(start, end, f"Out of control: {'; '.join(sentences)}", calibrations)
