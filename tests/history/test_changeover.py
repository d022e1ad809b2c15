"""Adding, changing and removing checks. An edit must not erase a failing day."""

from datetime import date

import pytest

from tests.support.collecting import SteppedCollector
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START
from tests.support.permits import at, permitted_plant
from tests.support.records import stored_findings
from ventwatch.collector.device_states import live_state
from ventwatch.errors import InputError
from ventwatch.history.backdating import Backdating, backdating_entry
from ventwatch.history.devices import load_history
from ventwatch.jobs.reporting import ReportOrder, write_report
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.reports.bundle.checking import examine_bundle
from ventwatch.store.entries import Author
from ventwatch.views.devices.trends import trend

NO_NESHAP = ('[requirements.neshap]\npreset = "63-XXXX"\ndevices = ["rto-1"]', "")
OWN_DAY = (
    NO_NESHAP[0],
    '[devices.rto-1.checks.daily]\nrequirement = "permit"\nchannel = "te_a"\naveraging = "daily"\nlow = 1525',
)
IN_CELSIUS = ('"degF"', '"degC"'), ("combustion = 1525", "combustion = 829.5"), ("low = 1400", "low = 760")
ONE_SENSOR = ('of = ["te_a", "te_b"], take = "mean", disagree_above = 30', 'column = "TE-101"')


def days(db):
    rows = stored_findings(db)["excursions"]
    return [(row["start"][5:10], row["periods"], row["worst"], row["open"]) for row in rows if row["check"] == "daily"]


def edited(db, before, after, morning, rest, rest_minutes=900):
    """The plant file changes at 10:07."""
    edge = SteppedCollector(db, permitted_plant(*before))
    edge.start()
    edge.run(607, morning, flush_every=300)
    edge.plant = permitted_plant(*after)
    edge.restart()
    edge.run(rest_minutes, rest, flush_every=300)
    return edge


def assert_holds_together(edge, tmp_path):
    edge.stop()
    assert_verifies(edge.db)
    for requirement in edge.plant.requirements:
        span = {"first_day": date(2026, 3, 2), "last_day": date(2026, 3, 3), "now": edge.clock.now()}
        write_report(
            edge.db, ReportOrder(site=edge.plant.site, requirement=requirement, **span), "zip", tmp_path / "b.zip"
        )
        assert examine_bundle(tmp_path / "b.zip").problems == []


@pytest.mark.parametrize(
    "edit",
    [
        [(OWN_DAY[0], OWN_DAY[1].replace("1525", "1400"))],
        pytest.param([(OWN_DAY[0], OWN_DAY[1].replace('"te_a"', '"flow"'))], marks=pytest.mark.slow),
        pytest.param(
            [(OWN_DAY[0], OWN_DAY[1].replace('"daily"', '"rolling"').replace("1525", "1400"))], marks=pytest.mark.slow
        ),
        pytest.param([NO_NESHAP], marks=pytest.mark.slow),
    ],
    ids=["limit", "channel", "averaging", "removed"],
)
def test_a_failing_day_is_finished_on_its_old_terms(db, tmp_path, edit):
    edge = edited(db, [OWN_DAY], edit, at(1505), at(1505), rest_minutes=20)
    state = live_state(edge.collector, "rto-1")
    assert state.replaced_at == {"daily": START // MINUTE + 1440}
    edge.restart()
    edge.run(2300, at(1505), flush_every=700)
    assert days(db) == [("03-02", 1, 1505, False)]
    assert_holds_together(edge, tmp_path)


@pytest.mark.slow
def test_dropping_the_channel_too_does_not_erase_the_day(db, tmp_path):
    own_day = (OWN_DAY[0], OWN_DAY[1].replace('"te_a"', '"flow"').replace("1525", "12500"))
    renamed = ("flow =", "hood ="), ('"flow"', '"hood"')
    edge = edited(db, [own_day], [own_day, *renamed], at(), at(hood=12000))
    assert days(db) == [("03-02", 1, 12000, False)]
    assert_holds_together(edge, tmp_path)


def test_a_limit_that_keeps_its_figure_in_a_new_unit_must_be_explained(db):
    adopt(db, permitted_plant(), Author("an engineer", "a test", START))
    with pytest.raises(InputError, match="minimum: its limit gave 1400 in degF, and the channel is now in degC"):
        adopt(db, permitted_plant(*IN_CELSIUS[:2]), Author("an engineer", "a test", START))
    meant = permitted_plant(*IN_CELSIUS[:2], ("low = 1400", "low = 1400\nunit_corrected = true"))
    adopt(db, meant, Author("an engineer", "a test", START))


@pytest.mark.slow
def test_a_new_unit_does_not_erase_the_day(db, tmp_path):
    edge = edited(db, [OWN_DAY], [(OWN_DAY[0], OWN_DAY[1].replace("1525", "700")), *IN_CELSIUS], at(1508), at(820))
    [day] = [row for row in stored_findings(db)["excursions"] if row["check"] == "daily"]
    assert (day["unit"], day["limit"], day["worst"]) == ("degC", 829.444444, 820)
    assert_holds_together(edge, tmp_path)


@pytest.mark.slow
def test_a_sensor_that_becomes_a_pair_keeps_its_window_and_its_day(db, tmp_path):
    edge = edited(db, [ONE_SENSOR], [], at(1700, combustion=1505), at(1505))
    assert days(db) == [("03-02", 1, 1505, True)]
    assert {row["unjudged_minutes"] for row in stored_findings(db)["summary"] if row["check"] == "combustion"} == {0}
    assert_holds_together(edge, tmp_path)


def test_another_take_does_not_remake_earlier_minutes(db):
    apart = at(te_a=1500, te_b=1526)
    edited(db, [], [('"mean"', '"highest"')], apart, apart).stop()
    [(_, _, average, _)] = days(db)
    assert 1513 < average < 1525


@pytest.mark.slow
def test_a_removed_check_ends_its_open_excursion_and_keeps_its_trend(db, tmp_path):
    renamed = ("checks.bypass", "checks.damper")
    edge = edited(db, [], [renamed], at(bypass=1), at(bypass=1), rest_minutes=10)
    found = [(row["check"], row["periods"], row["open"]) for row in stored_findings(db)["excursions"]]
    assert sorted(found) == [("bypass", 607, False), ("damper", 10, True)]
    with db.reading("riverside") as tx:
        lines = trend(tx, load_history(tx, "rto-1"), 0, 2**30)
    assert lines.lines[lines.checks["bypass"]].excursions
    assert_holds_together(edge, tmp_path)


def test_a_new_check_applies_from_the_end_of_the_record_until_it_is_backdated(db, tmp_path):
    edge = edited(db, [("low = 1400", "low = 1300")], [], at(1390), at(1390), rest_minutes=53)

    def blocks():
        return [
            (row["start"][11:16], row["periods"])
            for row in stored_findings(db)["excursions"]
            if row["check"] == "minimum"
        ]

    assert blocks() == [("16:15", 3)]
    edge.amend(lambda tx: [backdating_entry(load_history(tx, "rto-1"), Backdating(), edge.author())])
    edge.run(15, at(1390))
    assert blocks() == [("06:00", 45)]
    assert_holds_together(edge, tmp_path)


def test_backdating_ends_the_wait_and_the_report_shows_what_that_removed(db):
    edge = edited(db, [OWN_DAY], [NO_NESHAP], at(1505), at(1505))
    edge.amend(lambda tx: [backdating_entry(load_history(tx, "rto-1"), Backdating(), edge.author())])
    edge.stop()
    assert days(db) == []
    assert [(row.check, row.fate) for row in edge.report(requirement="permit").revised_excursions] == [
        ("daily", "removed")
    ]
    assert edge.report().revised_excursions == []
    assert_verifies(db)
