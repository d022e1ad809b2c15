"""A program written against a release keeps working. `releases/` holds what each release offered."""

import copy
import json
import lzma
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import pytest

from tests.support import surface
from tests.support.databases import assert_verifies
from tests.support.histories import random_history
from tests.support.live import START, polled_plant
from tests.support.records import DIP

FOLDER = Path(__file__).parent / "releases"
every_release = pytest.mark.parametrize("release", sorted({file.name.split(".")[0] for file in FOLDER.iterdir()}))


def frozen(release, kind):
    return json.loads(lzma.decompress((FOLDER / f"{release}.{kind}.json.xz").read_bytes()))


@every_release
def test_every_function_class_and_method_takes_the_same_calls(release):
    assert list(surface.broken_names(frozen(release, "surface")["python"])) == []


def test_every_module_and_constant_of_the_first_release_imports():
    for path, names in frozen("fc0d0a3", "names").items():
        if not path.endswith("__main__"):
            module = import_module(path)
            assert [name for name in names if not hasattr(module, name)] == [], path


@every_release
def test_no_command_or_flag_has_gone(release):
    present = surface.flags()
    for command, flags in frozen(release, "surface")["flags"].items():
        assert set(flags) <= set(present[command]), command


@every_release
def test_no_route_parameter_or_field_has_gone_or_become_required(release):
    assert list(surface.broken_routes(frozen(release, "openapi"), surface.openapi())) == []


def test_the_checks_find_each_kind_of_break():
    released = frozen("fc0d0a3", "openapi")
    broken = copy.deepcopy(released)
    del broken["paths"]["/api/v1/seal"]
    del broken["components"]["schemas"]["CheckView"]["properties"]["average"]
    broken["paths"]["/api/v1/alarms"]["get"]["parameters"][0]["required"] = True
    broken["components"]["schemas"]["NewExclusion"]["required"].append("channels")
    found = "\n".join(surface.broken_routes(released, broken))
    for words in ("GET /api/v1/seal is gone", "checks[].average is gone", "?limit is now", "body.channels is now"):
        assert words in found

    was = {"positions": ["day", "zone"], "names": ["day", "zone"], "required": []}
    names = {"ventwatch.times:time_of_minute": was, "ventwatch.times:nothing": None}
    assert len(list(surface.broken_names(names))) == 5


def test_an_old_path_gives_the_same_objects_as_the_new():
    from ventwatch.monitor import recorder
    from ventwatch.record.history import SETTINGS

    from ventwatch.collector.writing import poll_writer

    starred = {}
    exec("from ventwatch.monitor.recorder import *", starred)
    assert recorder is poll_writer
    assert starred["Recorder"] is poll_writer.PollWriter
    assert SETTINGS == "settings"
    with pytest.raises(ImportError):
        from ventwatch.monitor.recorder import Nothing  # noqa: F401


def test_a_check_made_the_old_way_runs_in_the_engine():
    from ventwatch.record.series import series_of
    from ventwatch.rules.limits import CHECKS, Check

    from ventwatch.engine.stream import CheckEngine

    history = random_history(3, kind="catalytic")
    minutes, rise = history.minutes(), CHECKS["catalytic"][1]
    by_hand = Check("rise", "outlet", "inlet", "below", lambda baseline, _: baseline * Decimal("0.8"), "", "")
    found = [
        CheckEngine(check, history.terms).feed(minutes, minutes.operating()).excursions for check in (by_hand, rise)
    ]
    assert found[0] == found[1] != []
    assert (rise.channel, rise.less_channel, rise.limit(Decimal(100), "degF")) == ("outlet", "inlet", 80)
    assert series_of(history.terms)["rise"].roles == ("outlet", "inlet")
    assert (minutes.series("outlet", "inlet")[0] == minutes.values_of(rise.quantity)[0]).all()


async def test_the_monitors_old_members_work(running, db):
    from ventwatch.monitor.feeds import Feed
    from ventwatch.monitor.states import live_state

    from ventwatch.alarms.signals import Quantities, Signals
    from ventwatch.reports.bundle import journal_rows

    async with running(polled_plant((DIP / "plant.toml").read_text()), lambda *_: 700) as live:
        await live.pass_minutes(2)
        monitor = live.collector
        assert (monitor.recorder, monitor.upkeep) == (monitor.poll_writer, monitor.health_watch)
        assert monitor.sink.keeper is monitor.sink.batch_writer
        assert monitor.housekeeping is monitor.downtime_watch
        assert live_state(monitor, "unit-1").value("combustion") == 700_000_000
    with db.reading("riverside") as tx:
        assert [row.kind for row in journal_rows(tx, 0, 2**62)] == ["reading"]
    assert Quantities.of(Signals([("a", "inlet"), ("a", "outlet")]), [("a", "outlet", "inlet")]).less_places == [0]

    feed = Feed(monitor.feeds[0].group, 0)
    feed.accept(0, monitor.feeds[0].latest[1])
    assert feed.is_stale(10**9)
    feed.clock_set_at = 10**9
    assert not feed.is_stale(10**9)


@pytest.mark.slow
def test_the_product_uses_no_adapter():
    program = (
        "import sys, ventwatch.cli.main, ventwatch.web.app, ventwatch.jobs.reporting, ventwatch.jobs.imports;"
        "print(*sorted(name for name in sys.modules if '_released.' in name or name == 'ventwatch.monitor'))"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["ventwatch._released.finder", "ventwatch._released.moves", "ventwatch._released.routes"]


def test_a_records_terms_can_be_varied_and_compared_as_before(ventwatch, db, db_target):
    from ventwatch.rules.limits import CHECKS, Check

    from ventwatch.engine.stream import DeviceEngine
    from ventwatch.engine.terms import Terms

    ventwatch("import", DIP / "plant.toml", DIP / "data.csv", "--db", db_target)
    with db.reading("riverside") as tx:
        terms = import_module("ventwatch.record").history.load_history(tx, "unit-1").terms
    assert terms == Terms("thermal", "rolling", None, {"combustion": "degC"}, terms.zone, terms.tests)
    assert terms.checks == CHECKS["thermal"]
    assert isinstance(terms.checks[0], Check)
    assert DeviceEngine(replace(terms, averaging="block")).checks["combustion"].window.averaging == "block"


def test_an_entry_that_a_program_wrote_with_only_the_keys_then_needed_still_opens(ventwatch, db, db_target):
    from ventwatch.record.changes.amending import amend
    from ventwatch.store.entries import Author, Entry

    ventwatch("import", DIP / "plant.toml", DIP / "data.csv", "--db", db_target)
    body = {"id": "own", "ended_micros": START, "passed": True, "averages": {"combustion": {"degC": 700}}}
    amend(db, "riverside", lambda _: [Entry("test", "unit-1", Author("a program", "a test", START), body)])
    assert assert_verifies(db).excursions == 0
