"""`verify` finds edits to the rows that are not minutes or entries, from the upgrade on in an older record."""

import lzma
from contextlib import closing

import pytest

from tests.support.cases import ROOT
from tests.support.databases import every_database
from ventwatch.access import accounts
from ventwatch.history.devices import load_histories
from ventwatch.record import backups
from ventwatch.record.seals.verifying import verify
from ventwatch.record.trends import trend_cache
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.store.transaction import Tx

FORMATS = ROOT / "tests" / "store" / "formats"
SUPERSEDED = "superseded_by_entry IS NOT NULL"
ONE_CURRENT = "id = (SELECT min(id) FROM excursions WHERE superseded_by_entry IS NULL)"
TAMPERINGS = [
    ("UPDATE alarm_journal SET who = 'nobody' WHERE number = 2", "line 2 of the alarm journal was changed"),
    ("DELETE FROM alarm_journal WHERE number = 1", "line 1 of the alarm journal was removed"),
    ("UPDATE alarm_journal SET number = 9999 WHERE number = 1", "line 9999 of the alarm journal was added"),
    ("DELETE FROM alarms", "is not as the journal left it"),
    (f"UPDATE excursions SET worst = worst + 1 WHERE {SUPERSEDED}", "superseded excursion"),
    (f"UPDATE excursions SET superseded_by_entry = 1 WHERE {SUPERSEDED}", "superseded excursion"),
    (f"DELETE FROM excursions WHERE {SUPERSEDED}", "was removed"),
    (f"UPDATE excursions SET id = 'another' WHERE {ONE_CURRENT}", "the id of excursion another was changed"),
    (f"UPDATE excursions SET end_minute = 0 WHERE {ONE_CURRENT}", "the start or end of excursion"),
    ("UPDATE excursions SET predecessors = '[]'", "the predecessors of excursion"),
    ("UPDATE devices SET polled_start = polled_start - 1", "was polled was changed"),
    ("UPDATE devices SET polled_end = polled_end + 1", "was polled was changed"),
    ("UPDATE sites SET polled_end = polled_end + 9", "the end of the site's polled minutes was changed"),
    ("UPDATE credentials SET role = 'admin' WHERE role <> 'admin'", "to admin"),
    ("UPDATE credentials SET secret_hash = 'mine'", "was changed"),
    ("DELETE FROM credentials", "was removed"),
    ("UPDATE days SET hours = (SELECT hours FROM days ORDER BY day DESC, device_key LIMIT 1)", "the cached trend of"),
    (f"UPDATE excursions SET requirement = 'permit' WHERE {SUPERSEDED}", "superseded excursion"),
    (f"UPDATE excursions SET requirement = 'permit' WHERE {ONE_CURRENT}", "which the minutes do not show"),
    ("UPDATE seals SET kind = 'lineage' WHERE kind = 'superseded'", "does not match"),
]


def unpacked(name, folder):
    (folder / "frozen.db").write_bytes(lzma.decompress((FORMATS / f"{name}.db.xz").read_bytes()))
    return folder / "frozen.db"


def problems_after(db, statement):
    """The edit is rolled back."""
    with db.engine.connect() as connection:
        if not db.is_server:
            connection.exec_driver_sql("BEGIN")
        assert connection.exec_driver_sql(statement).rowcount
        key = connection.exec_driver_sql("SELECT key FROM sites").scalar_one()
        return "\n".join(verify(Tx(connection, "riverside", key)).problems)


@pytest.mark.parametrize("name", [pytest.param("0001-full", marks=pytest.mark.slow), "0002"])
def test_each_edit_is_named(name, tmp_path):
    with closing(Database(str(unpacked(name, tmp_path)))) as db:
        db.migrate()
        with db.reading("riverside") as tx:
            devices = list(load_histories(tx))
        for device in devices:  # an older format's days are not used
            trend_cache.refresh_some(db, "riverside", device)
        for statement, message in TAMPERINGS:
            assert message in problems_after(db, statement), statement


@every_database
def test_a_later_change_of_logins_does_not_vouch_for_an_edit(db, tmp_path):
    backups.restore(unpacked("0001-full", tmp_path), db, "riverside", tmp_path)
    with db.transaction(write=True) as connection:
        connection.exec_driver_sql("UPDATE credentials SET role = 'admin'")
    accounts.create_token(db, "riverside", "a program", "viewer", Author("an admin", "a test", 0))
    with db.reading("riverside") as tx:
        assert "to admin" in "\n".join(verify(tx).problems)


def test_verify_says_from_when_old_rows_are_vouched_for(ventwatch, tmp_path):
    outcome = ventwatch("verify", FORMATS / "0001-full.toml", "--db", unpacked("0001-full", tmp_path))
    assert (outcome.status, "first sealed at that upgrade" in outcome.out) == (0, True)
