"""A sample of every kind of entry, with the sentence that it should have. Times are in UTC."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from tests.support.clock import micros
from ventwatch.history import kinds
from ventwatch.history.kinds.books import StoredRow
from ventwatch.times import MICROS_PER_MINUTE


@dataclass(frozen=True)
class Sample:
    details: kinds.Details
    sentence: str
    called: str
    """Part of what a void or a correction calls it."""
    edit: dict[str, Any] = field(default_factory=dict)
    """New values for a correction. Every kind that can be corrected needs some."""
    difference: str = ""
    """What the correction then says has changed."""


SIX = micros("2026-03-02T06:00:00Z")
START = SIX // MICROS_PER_MINUTE
HOUR = {"start": START, "end": START + 60}
SPAN = "2026-03-02 06:00 UTC to 2026-03-02 07:00 UTC"
LONGER = {"end": START + 90}
LONGER_IN_WORDS = "end from 2026-03-02 07:00 UTC to 2026-03-02 07:30 UTC"
DAY = date(2026, 3, 2)
BREACH = {"excursion": "0f3a9c", "about": "the excursion of 2 March"}
MONTH = {
    "operation": "bead",
    "standard": "per-unit",
    "days": 31,
    "count": 400_000,
    "materials": [{"name": "Cement", "litres": 2000.0, "grams_per_litre": 750.0, "voc_fraction": 0.9}],
}
SITE = kinds.SiteBody(facilities={"beads": {"name": "Bead line", "operation": "bead", "standard": "per-unit"}})
SETTINGS = kinds.SettingsBody(
    device={"kind": "thermal", "channels": {"combustion": {"unit": "degC"}}}, timezone="UTC", since=0
)

_CEMENT = {"material": "Cement", "pounds_per_gallon": 6.25, "voc_percent": "90", "voc_basis": "method_24"}
_DELIVERY = StoredRow("2026-03-02", "used", "Cement", "55", "gal")
SAMPLES = [
    Sample(SITE, "The site's settings were entered from the plant file.", "the site's settings"),
    Sample(SETTINGS, "The plant file changed: the device was added to the record.", "the device's settings"),
    Sample(
        kinds.BackdatingBody(settings=2, since=START),
        "The settings of entry 2 were backdated to 2026-03-02 06:00 UTC.",
        "the backdating of the settings of entry 2",
    ),
    Sample(
        kinds.TestBody(
            id="May",
            ended_micros=SIX,
            passed=True,
            averages={"combustion": {"degC": 760}},
            entered_as={"combustion": {"degF": 1400}},
            overall_reduction=0.815,
        ),
        "Test May passed. It ended at 2026-03-02 06:00 UTC. Averages during the test: combustion 1,400 °F = 760 °C. "
        "The overall reduction was 81.5 %.",
        "test May",
        {"entered_as": {"combustion": {"degF": 1450}}},
        "combustion from 1,400 °F to 1,450 °F",
    ),
    Sample(
        kinds.TestPlanBody(day=DAY, facility="beads"),
        "A test of Bead line is planned for 2026-03-02. No notice to the agency is on record.",
        "the plan for a test of Bead line on 2026-03-02",
        {"notified": date(2026, 1, 5)},
        "day of the notice (“2026-01-05”) was added",
    ),
    Sample(
        kinds.RetestBody(day=DAY, due=date(2026, 4, 1)),
        "A retest is called for from 2026-03-02, and is due by 2026-04-01.",
        "the call for a retest from 2026-03-02",
    ),
    Sample(
        kinds.TestResultsBody(test="May", test_ended_micros=SIX, sent=DAY, requirements=["bbb"]),
        "The results of test May were sent to the agency on 2026-03-02, under 40 CFR 60 Subpart BBB.",
        "the results of test May",
        {"sent": date(2026, 3, 3)},
        "day on which they were sent from “2026-03-02” to “2026-03-03”",
    ),
    Sample(
        kinds.ExclusionBody(kind="maintenance", channels=["combustion"], **HOUR),
        f"The combustion readings from {SPAN} were excluded for maintenance.",
        "exclusion for maintenance of combustion",
        {"kind": "run_signal_wrong"},
        "kind from maintenance to run signal wrong",
    ),
    Sample(
        kinds.ExclusionBody(
            kind="calibration",
            channels=["combustion"],
            calibration={"passed": False, "points": [{"reference": 800.0, "reading": 820.5}]},
            **HOUR,
        ),
        f"The calibration of combustion from {SPAN} FAILED. The sensor read 820.5 where the reference read 800.",
        "calibration of combustion",
        LONGER,
        LONGER_IN_WORDS,
    ),
    Sample(
        kinds.ShutdownBody(**HOUR),
        f"The line is confirmed idle from {SPAN}.",
        "confirmation of idle time",
        LONGER,
        LONGER_IN_WORDS,
    ),
    Sample(
        kinds.ImportBody(source=1, files=[{"name": "week.csv", "rows": 1440}], **HOUR),
        f"The readings of {SPAN} were imported from week.csv (1,440 rows).",
        "import of week.csv",
    ),
    Sample(
        kinds.NoteBody(category="process", cause="A burner trip.", corrective_action="Relit it", **BREACH),
        "Cause (Process problems): A burner trip. Corrective action: Relit it.",
        "the cause of the excursion of 2 March",
        {"category": "unknown"},
        "kind of cause from “Process problems” to “Unknown causes”",
    ),
    Sample(
        kinds.DowntimeBody(category="monitor_malfunction", cause="A loose wire", repair="Tightened it", **HOUR),
        f"Cause of the monitor downtime from {SPAN} (Monitor equipment malfunctions): A loose wire. "
        "Repair: Tightened it.",
        "the cause of downtime",
        {"repair": "Replaced it"},
        "repair from “Tightened it” to “Replaced it”",
    ),
    Sample(
        kinds.NoticeBody(notified_micros=SIX, notified_by="An engineer", recipient="the district", **BREACH),
        "An engineer notified the district at 2026-03-02 06:00 UTC of the excursion of 2 March.",
        "the notice to the district",
    ),
    Sample(
        kinds.MonthBody(
            facility="beads", first_day=date(2026, 1, 1), month=MONTH, devices=[], incinerators=[], design_route=False
        ),
        "The month of Bead line from 2026-01-01 was entered.",
        "the month of Bead line from 2026-01-01",
        {"month": MONTH | {"count": 40_000}},
        "units made from 400,000 to 40,000",
    ),
    Sample(
        kinds.FormulationBody(facility="beads", event="reported", day=DAY),
        "The formulation of Bead line was reported to the agency on 2026-03-02.",
        "the formulation of Bead line, reported on 2026-03-02",
    ),
    Sample(kinds.VoidBody(), "An entry was voided.", "a void"),
    Sample(
        kinds.AttachmentBody(entry=2, name="certificate.pdf", size=9, sha256="31fe"),
        "A file was attached to entry 2.",
        "the attachment certificate.pdf",
    ),
    Sample(
        kinds.ReportBody(first_day=date(2026, 1, 1), last_day=date(2026, 6, 30), sha256={}),
        "The report under 40 CFR 60 Subpart BBB for 2026-01-01 to 2026-06-30 was issued.",
        "the report under 40 CFR 60 Subpart BBB",
    ),
    Sample(
        kinds.BedChangeBody(changed_micros=SIX, material="carbon"),
        "The carbon was changed at 2026-03-02 06:00 UTC.",
        "the change of carbon at 2026-03-02 06:00 UTC",
        {"changed_micros": SIX + 90 * MICROS_PER_MINUTE},
        "time of the change from 2026-03-02 06:00 UTC to 2026-03-02 07:30 UTC",
    ),
    Sample(
        kinds.MaterialBody(sheet=_CEMENT),
        "The data sheet of Cement was entered.",
        "the data sheet of Cement",
        {"sheet": _CEMENT | {"voc_percent": "85-95", "voc_basis": "data_sheet"}},
        "VOC from 90 % (Method 24) to 85-95 % (Data sheet)",
    ),
    Sample(
        kinds.UsageBody(facility="beads", month=date(2026, 3, 1), rows=[_DELIVERY, _DELIVERY]),
        "Usage of Bead line in March 2026 (2 rows) was entered.",
        "usage of Bead line in March 2026 (2 rows)",
        {"rows": [_DELIVERY, _DELIVERY._replace(amount="110")]},
        "Cement on 2026-03-02 (row 2 of that) from 55 gal to 110 gal",
    ),
    Sample(
        kinds.MatchesBody(matches={"names": [{"of": "material", "written": "10442", "means": "Cement"}]}),
        "The matching of a usage file was entered.",
        "the matching of a usage file",
    ),
    Sample(
        kinds.ClosingBody(month=date(2026, 1, 1)),
        "The usage of January 2026 was closed.",
        "the closing of January 2026",
    ),
    Sample(
        kinds.LimitFindingBody(
            breach="limit-2026-03-0",
            requirement="permit",
            month=date(2026, 3, 1),
            subject="Cap, VOC",
            exceeds=True,
            finding="It was 40 tons.",
        ),
        "A limit is exceeded in March 2026 (Cap, VOC). It was 40 tons.",
        "the finding on Cap, VOC",
    ),
    Sample(
        kinds.DutyDoneBody(
            duty="hood",
            name="Look at the hood",
            requirement="permit",
            done_micros=SIX,
            result="satisfactory",
            readings=[kinds.TakenReading(name="draft", value=8, unit="inH2O", low=2, high=6)],
        ),
        "“Look at the hood” was done by An engineer at 2026-03-02 06:00 UTC. "
        "Draft was 8 inH₂O, which is out of limits (allowed: 2 to 6 inH₂O).",
        "the record that “Look at the hood” was done",
        {"readings": [kinds.TakenReading(name="draft", value=3, unit="inH2O", low=2, high=6)]},
        "draft from 8 inH₂O (out of limits) to 3 inH₂O",
    ),
    Sample(
        kinds.WaiverBody(duty="hood", name="Look at the hood", first_day=DAY, last_day=DAY),
        "“Look at the hood” was declared not owed for 2026-03-02.",
        "the waiver of “Look at the hood”",
    ),
    Sample(
        kinds.DeviationBody(requirement="bbb", what="A drum stood open", discovered_micros=SIX, **HOUR),
        f"A deviation from 40 CFR 60 Subpart BBB ran from {SPAN}: A drum stood open.",
        "the reported deviation of 2026-03-02 06:00 UTC",
        LONGER,
        LONGER_IN_WORDS,
    ),
    Sample(
        kinds.LetterBody(facility="beads", subject="schedule", sent=DAY),
        "The declaration of the monthly schedule (60.546(b)) for Bead line was sent to the agency on 2026-03-02.",
        "the declaration of the monthly schedule",
    ),
    Sample(
        kinds.ImprovementPlanBody(
            requirement="bbb", first_day=DAY, last_day=DAY, adopted=DAY, complete_by=DAY, actions="A new burner"
        ),
        "The quality improvement plan under 40 CFR 60 Subpart BBB for 2026-03-02 was entered. "
        "The plan was adopted on 2026-03-02, to be complete by 2026-03-02: A new burner.",
        "the quality improvement plan",
        {"actions": "A new fan"},
        "actions from “A new burner” to “A new fan”",
    ),
    Sample(
        kinds.TermAnswerBody(
            term="bbb/listed/files",
            name="Keep records",
            first_day=date(2026, 1, 1),
            last_day=DAY,
            compliance="continuous",
            basis="I saw them",
        ),
        "Compliance with “Keep records” was continuous from 2026-01-01 to 2026-03-02: I saw them.",
        "the answer for “Keep records”",
    ),
    Sample(kinds.LogBody(text="relit at 6"), "relit at 6", "the log line “relit at 6”"),
    Sample(kinds.AccessBody(token="scada", role=None), "The token scada was removed.", "the token scada"),
    Sample(kinds.IncidentBody(subject="buffer"), "The service noted trouble: buffer.", "buffer"),
    Sample(
        kinds.ClockStepBody(before_micros=SIX, after_micros=SIX + 95_000_000, followed=True),
        "The clock stepped from 2026-03-02 06:00:00 UTC to 2026-03-02 06:01:35 UTC.",
        "the clock's step",
    ),
    Sample(
        kinds.UndatedBody(start=START),
        "The clock gave no believable date, so minutes were given provisional times.",
        "no believable date",
    ),
    Sample(
        kinds.SetAsideBody(resumed=START, polled_end=START, undated=False, device_ends={}, **HOUR),
        f"The clock went back, so the minutes from {SPAN} are kept but not counted.",
        "the setting aside of the minutes",
    ),
    Sample(
        kinds.ClockChoiceBody(set_aside=2, clock="later", by_engineer=True, polled_end=START, **HOUR),
        f"An engineer said that the later clock was right for {SPAN}.",
        "the choice of the later clock",
    ),
]
