"""Why a device's monitors were down: its exclusions, its failed calibrations, and what people have written."""

from dataclasses import dataclass

import numpy as np

from ventwatch.compliance.out_of_control import OutOfControlDowntime, out_of_control_downtime
from ventwatch.engine.exact import Ints
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import DowntimeBody, ExclusionBody
from ventwatch.history.late_facts import downtime_notes
from ventwatch.history.notes import Explanation
from ventwatch.rules.derived import channels_behind
from ventwatch.store.transaction import Tx


@dataclass(frozen=True)
class ExplainedSpan:
    start: int
    end: int
    explanation: Explanation
    """Its category is a cause of downtime, and its corrective action is the repair."""


def explained_spans(tx: Tx, history: DeviceHistory) -> list[ExplainedSpan]:
    """A minute goes under the first that covers it, which is the earliest.

    But an exclusion comes before a note around it: an hour of calibration in a day of malfunction is a calibration.
    """
    noted = [_of_note(entry) for entry in downtime_notes(tx, history.id)]
    placed = [((span.start, 1, span.explanation.entries), span) for span in noted]
    for entry in history.exclusions:
        if makes_downtime(history, entry.details):
            span = _of_exclusion(history, entry)
            around = [note.start for note in noted if note.start <= span.start and span.end <= note.end]
            placed.append(((min(around, default=span.start), 0 if around else 1, span.explanation.entries), span))
    # These come last, so that a note can add the repair, and a breach's estimate.
    out_of_control = [_of_out_of_control(lost) for lost in out_of_control_downtime(history)]
    return [*(span for _, span in sorted(placed, key=lambda pair: pair[0])), *out_of_control]


def explanations_of(down_minutes: Ints, spans: list[ExplainedSpan]) -> tuple[list[Explanation], int]:
    """Those that these minutes go under, the one with the most first; and how many minutes have none."""
    used = []
    unexplained = np.ones(len(down_minutes), np.bool_)
    for span in spans:
        first, stop = down_minutes.searchsorted([span.start, span.end])
        if minutes := int(unexplained[first:stop].sum()):
            used.append((minutes, span.explanation))
            unexplained[first:stop] = False
    return [explanation for _, explanation in sorted(used, key=lambda pair: -pair[0])], int(unexplained.sum())


def makes_downtime(history: DeviceHistory, exclusion: ExclusionBody) -> bool:
    """The exclusion of a channel that no check reads makes none, so it explains none."""
    all_terms = [terms for *_, terms in history.terms_between(exclusion.start, exclusion.end)]
    read: set[str] = set()
    for terms in all_terms:
        cycle_states = [check.cycle.during for check in terms.checks if check.cycle]
        read.update(channels_behind([*terms.checked_channels, *cycle_states], terms.derived))
    return not read.isdisjoint(exclusion.channels)


def _of_exclusion(history: DeviceHistory, entry: Entered[ExclusionBody]) -> ExplainedSpan:
    exclusion = entry.details
    explanation = Explanation(
        category="calibration" if exclusion.kind == "calibration" else "other_known",
        cause=f"{exclusion.kind.capitalize()}: {history.cause_of(entry)}",
        entries=(entry.number,),
    )
    return ExplainedSpan(exclusion.start, exclusion.end, explanation)


def _of_out_of_control(lost: OutOfControlDowntime) -> ExplainedSpan:
    explanation = Explanation(category="monitor_malfunction", cause=lost.cause, entries=lost.calibrations)
    return ExplainedSpan(lost.start, lost.end, explanation)


def _of_note(entry: Entered[DowntimeBody]) -> ExplainedSpan:
    note = entry.details
    explanation = Explanation(
        category=note.category,
        cause=note.cause,
        corrective_action=note.repair,
        during=note.during,
        excess_emissions=note.excess_emissions,
        estimate_method=note.estimate_method,
        event=note.event,
        entries=(entry.number,),
    )
    return ExplainedSpan(note.start, note.end, explanation)
