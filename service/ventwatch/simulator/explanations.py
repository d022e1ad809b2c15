"""What the simulated plant's people wrote about each thing that went wrong.

Only the adsorber's notes have estimates of their own. Its line is a mass balance, so the record proposes none.
"""

from datetime import datetime
from typing import NamedTuple

from ventwatch.history.late_facts import DowntimeNote, Note
from ventwatch.simulator.process import NEVER, Events, Span


class Story(NamedTuple):
    device: str
    span: Span
    note: Note


def excursion_stories(events: Events) -> list[Story]:
    burner_trip = Note(
        category="control_equipment",
        cause="The burner tripped on low gas pressure",
        corrective_action="Reset the regulator and relit",
        during="malfunction",
    )
    low_setpoint = Note(
        category="other_known",
        cause="The setpoint was left low after a burner tuning",
        corrective_action="Restored the setpoint, and added it to the tuning checklist",
        during="normal_operation",
    )
    open_bypass = Note(
        category="control_equipment",
        cause="The damper's actuator broke with the damper open, and the line ran on until a new one came",
        corrective_action="Fitted a new actuator, and put a spare in stock",
        during="malfunction",
    )
    fouling = Note(
        category="process",
        cause="Cement carried over onto the bed",
        corrective_action="Baked the bed out",
        during="normal_operation",
    )
    breakthrough = Note(
        category="control_equipment",
        cause="A damper stuck part open, so solvent passed by the bed that was on line",
        corrective_action="Freed the damper",
        during="malfunction",
        excess_emissions="17 lb of VOC, of which 0.3 lb HAP",
        estimate_method="Simulated: the outlet analyzer's rise over its usual reading, times the air flow",
    )
    short_regeneration = Note(
        category="control_equipment",
        cause="The sequencer's steam timer was left at 45 minutes after a repair",
        corrective_action="Set the timer back to 60 minutes",
        during="normal_operation",
        excess_emissions="None",
        estimate_method="The outlet analyzer showed no rise while that bed was next on line",
    )
    stories = [
        Story("rto-1", events.burner_trip, burner_trip),
        Story("rto-1", events.low_setpoint, low_setpoint),
        Story("rto-1", events.open_bypass, open_bypass),
        Story("cat-1", events.fouled_catalyst, fouling),
        Story("carbon-1", events.short_regeneration, short_regeneration),
        Story("carbon-1", events.breakthrough, breakthrough),
    ]
    return [story for story in stories if story.span != NEVER]


def lost_thermocouples(start: datetime, end: datetime) -> DowntimeNote:
    return DowntimeNote(
        start=start,
        end=end,
        category="monitor_malfunction",
        cause="The input card that both thermocouples share failed",
        repair="Replaced the card",
        during="normal_operation",
    )
