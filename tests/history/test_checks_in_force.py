"""The record keeps the checks that were in force, so no change to the code alters an old verdict."""

import lzma
from contextlib import closing
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.store.test_first_release import assert_holds
from tests.support.cases import ROOT
from tests.support.collecting import SteppedCollector
from tests.support.databases import assert_verifies
from tests.support.live import START, polled_plant
from tests.support.records import DIP, stored_findings
from ventwatch.history.devices import load_history
from ventwatch.history.entries import with_details
from ventwatch.history.kinds import KINDS
from ventwatch.history.plant_entries import settings_entries
from ventwatch.plant.file import load_plant
from ventwatch.plant.site import Plant
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.rules import checks
from ventwatch.store import entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author

FORMATS = ROOT / "tests" / "store" / "formats"


@pytest.fixture
def change_the_margin(monkeypatch):
    def change():
        [check] = checks.CHECKS["thermal"]
        limit = checks.Limit(plus=(("degC", Decimal(-5)), ("degF", Decimal(-9))))
        monkeypatch.setitem(checks.CHECKS, "thermal", (replace(check, limit=limit, rule="5 °C below the baseline"),))

    return change


@pytest.fixture
def frozen(tmp_path):
    def opened(name):
        (tmp_path / name).write_bytes(lzma.decompress((FORMATS / f"{name}.db.xz").read_bytes()))
        db = Database(str(tmp_path / name))
        db.migrate()
        return closing(db)

    return opened


def test_changed_checks_apply_only_from_the_end_of_the_record_and_are_reported(db, change_the_margin):
    edge = SteppedCollector(db, polled_plant((DIP / "plant.toml").read_text()))
    edge.start()
    edge.run(200, 780)
    change_the_margin()
    assert_verifies(db)
    edge.restart()
    edge.run(10, 780)
    edge.stop()
    assert [(row["limit"], row["periods"]) for row in stored_findings(db)["excursions"]] == [(795, 10)]
    assert "from 28 °C (50 °F) below the baseline to 5 °C below the baseline" in edge.report().changes[-1].what
    assert_verifies(db)


def test_the_first_formats_checks_are_frozen(frozen, change_the_margin):
    change_the_margin()
    with frozen("0001-full") as db:
        assert_verifies(db)


def test_upgrading_is_not_entered_as_a_change_of_settings(frozen):
    with frozen("0001-full") as db:
        with db.reading("riverside") as tx:
            before = entries.read(tx)
        adopt(db, load_plant(FORMATS / "0001-full.toml"), Author("an engineer", "upgrade", START))
        with db.reading("riverside") as tx:
            assert entries.read(tx) == before


def test_nor_is_upgrading_from_the_format_that_first_kept_its_checks(frozen):
    with frozen("0002") as db, db.reading("riverside") as tx:
        history = load_history(tx, "unit-1")
    table = {
        "site": {"id": "riverside", "name": "R", "timezone": "America/Chicago"},
        "devices": {"unit-1": history.settings},
    }
    plant = Plant.model_validate(table | {"connections": {"plc": {"url": "modbus://127.0.0.1:1"}}})
    assert history.all_settings[-1].details.checks
    assert settings_entries(plant, "unit-1", history, Author("an engineer", "upgrade", START)) == []


def test_every_stored_kind_has_a_type_that_loses_nothing(frozen):
    seen = set()
    for name in ("0001-full", "0002", "0003", "0003-attachment", "0003-plans", "0003-breaches", "0004", "0005", "0006"):
        with frozen(name) as db, db.reading("riverside") as tx:
            for entry in entries.read(tx):
                assert_holds(with_details(entry).details.model_dump(mode="json", exclude_unset=True), entry.body)
                seen.add(entry.kind)
    assert seen == set(KINDS)
