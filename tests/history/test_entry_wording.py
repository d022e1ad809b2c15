"""Entries are worded with names, and with every old and new value."""

import copy
from dataclasses import replace

import pytest

from tests.support.live import START
from tests.support.permits import permitted_plant
from ventwatch.history import kinds
from ventwatch.history.entries import new_entry
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.store import entries
from ventwatch.store.entries import Author
from ventwatch.views.entries.listing import listed_entries
from ventwatch.views.entries.wording import EntryWording

AUTHOR = Author("an engineer", "a test", START)
ZONE = permitted_plant().site.zone
LINE = '[facilities.l2]\nname = "Line 2"\noperation = "sidewall"\nstandard = "reduction"\ndevices = ["rto-1"]'


def history_after(db, *plants):
    for plant in plants:
        adopt(db, plant, AUTHOR)
    with db.reading("riverside") as tx:
        return {entry.number: entry for entry in entries.read(tx)}


def described(*drafts):
    """The last of them, which replaces the one before."""
    history = {number: replace(draft, number=number) for number, draft in enumerate(drafts, 1)}
    return EntryWording(history, ZONE).describe(replace(history[len(drafts)], replaces=len(drafts) - 1))


@pytest.mark.parametrize(
    ("edits", "more", "sentences"),
    [
        (
            [("notify_hours = 24", "notify_hours = 48\ndue_days = 45")],
            "",
            [
                "for the requirement Title V permit 123, the time allowed for a report changed from 30 days to 45 "
                "days and the time allowed to notify the agency from 24 hours to 48 hours"
            ],
        ),
        (
            [("notify_hours = 24", 'notify_hours = 24\nincludes = ["bbb", "neshap"]')],
            "",
            [
                "for the requirement Title V permit 123, the rules that it includes changed from none to 40 CFR 60 "
                "Subpart BBB and 40 CFR 63 Subpart XXXX"
            ],
        ),
        (
            [],
            "[requirements.bbb]\nnotify_hours = 24",
            [
                "for the requirement 40 CFR 60 Subpart BBB, the time allowed to notify the agency changed from "
                "none to 24 hours"
            ],
        ),
        (
            [],
            "[requirements.bbb]\nmissing_is_breach = true",
            [
                "for the requirement 40 CFR 60 Subpart BBB, the setting “Missing data is a breach” changed from no "
                "to yes",
                "for the check “combustion”, the setting “Missing data is a breach” changed from no to yes",
            ],
        ),
        (
            [('kind = "thermal"', 'kind = "thermal"\nname = "Oxidizer 1"')],
            LINE,
            [
                "the facility Line 2 was added (operation: sidewall cementing, standard: the percent reduction "
                "standard, control devices: Oxidizer 1)",
                "the name changed from none to “Oxidizer 1”",
            ],
        ),
        (
            [],
            "[devices.rto-1.checks.daily]\nlow = 1500",
            ["for the check “Daily firebox temperature”, the low limit changed from the baseline to 1,500 °F"],
        ),
        ([], "fault_seconds = 1", ["for the alarms, the delay of a fault alarm changed from 5 seconds to 1 second"]),
        (
            [("low = 1400", "low = { times = 0.9, plus = -10 }")],
            "",
            ["for the check “minimum”, the low limit changed from 1,400 °F to the baseline × 0.9 − 10"],
        ),
        (
            [("checks.minimum", "checks.floor")],
            "",
            [
                "the check “floor” was added (requirement: Title V permit 123, channel: combustion, low limit: 1,400 "
                "°F, averaging: block, length of a period: 15 minutes, citation: “Condition 4.1”); the check "
                "“minimum” was removed (requirement: Title V permit 123, channel: combustion, low limit: 1,400 °F, "
                "averaging: block, length of a period: 15 minutes, citation: “Condition 4.1”)"
            ],
        ),
        (
            [('preset = "63-XXXX"', 'preset = "63-XXXX"\nday_starts = 4')],
            "",
            [
                "for the check “Daily firebox temperature”, the averaging changed from “each day from 00:00 standard "
                "time, as the mean of its valid hours, judged if 75 % of its operating hours are valid” to “each day "
                "from 04:00 standard time, as the mean of its valid hours, judged if 75 % of its operating hours are "
                "valid”"
            ],
        ),
        (
            [('column = "FT-120"', 'column = "FT-121", range = [0, 20000]')],
            "",
            [
                "for the flow channel, the tag in recorder files changed from “FT-120” to “FT-121” and the range "
                "from none to 0 – 20,000 scfm"
            ],
        ),
    ],
)
def test_a_change_of_the_plant_file_reads_the_same_in_reports_and_the_history(db, edits, more, sentences):
    known = len(history_after(db, permitted_plant()))
    history = history_after(db, permitted_plant(*edits, more=more))
    new = list(history.values())[known:]
    assert [EntryWording(history, ZONE).describe(entry) for entry in new] == sentences
    with db.reading("riverside") as tx:
        assert [row.change for row in listed_entries(tx, new)] == sentences


def test_a_key_that_one_release_stored_and_another_left_at_its_default_is_no_change(db):
    history = history_after(db, permitted_plant()).values()
    site, settings = (next(entry for entry in history if entry.kind == kind) for kind in ("site", "settings"))
    other = copy.deepcopy(site.body)
    for requirement in other["requirements"].values():
        del requirement["includes"], requirement["sections"]
    other["site"]["keep_samples_days"] = 30
    assert described(replace(site, body=other), site) is None

    other = copy.deepcopy(settings.body)
    other["device"]["averaging"] = "rolling"
    other["device"]["channels"]["flow"]["flat_line"] = True
    other["device"]["checks"]["minimum"]["unit_corrected"] = False
    assert described(replace(settings, body=other), settings) is None


def test_a_corrected_cause_names_its_breach_and_lists_only_what_a_person_changed():
    def note(**fields):
        details = {"excursion": "0f3a9c", "category": "unknown", "cause": "not_known", "corrective_action": "none"}
        return new_entry(kinds.NoteBody(**details | fields), "rto-1", AUTHOR)

    assert described(note(), note(cause="A trip")) == (
        "the cause of an excursion was corrected: cause from “not_known” to “A trip”"
    )
    moved = {"excursion": "77b1e0", "about": "the missing data of 2 March", "check": "daily", "start": 1, "end": 2}
    assert described(note(), note(category="control_equipment", during="normal_operation", **moved)) == (
        "the cause of the missing data of 2 March was corrected: kind of cause from “Unknown causes” to "
        "“Control equipment problems”; what the source was doing (normal operation) was added"
    )


def test_a_voided_notice_and_a_test_for_one_requirement_print_no_id():
    void = new_entry(kinds.VoidBody(), "rto-1", AUTHOR)
    notice = kinds.NoticeBody(excursion="0f3a9c", notified_micros=START, notified_by="Ann", recipient="the district")
    assert described(new_entry(notice, "rto-1", AUTHOR), void) == (
        "entry 1 was voided (the notice to the district of an excursion)"
    )
    test = kinds.TestBody(id="May", ended_micros=START, passed=True, averages={}, requirements=["bbb"])
    assert described(new_entry(test, "rto-1", AUTHOR), void).endswith("requirements 40 CFR 60 Subpart BBB)")
