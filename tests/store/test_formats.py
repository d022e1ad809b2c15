"""A simulated record of each released format must open, whole, in this release. Never write these files again."""

import lzma
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from tests.compliance.test_compliance import OCTOBER, plant
from tests.support.clock import micros
from tests.support.databases import every_database
from tests.support.pdfs import text_of
from ventwatch.collector.buffer.packing import unpack_batch
from ventwatch.compliance.emissions.exceedances import exceedances, standing_findings
from ventwatch.compliance.emissions.ledgers import read_ledger
from ventwatch.history.attachments import read_attachment
from ventwatch.history.entries import read_kind
from ventwatch.history.kinds import LogBody
from ventwatch.plant.site import Site
from ventwatch.record import backups
from ventwatch.record.live.batch import ClockChange
from ventwatch.record.seals.verifying import verify
from ventwatch.reports.assembly import build_report
from ventwatch.reports.rendering.formats import render_with_charts
from ventwatch.store.database import FORMAT, Database

HEADS = {"0001": "riverside:50:8660aaa7a0bef3254f8858a032861f4feff1fcb278cca2c60ad611b855b8bf35"}
HEAD_0002 = "riverside:52:5ac03f89e9d633854ec5b20b740c06ffcfc54dc70404454384a482c71ced7ebb"
HEAD_0003 = "riverside:38:cef0490294c40042ccf880385c9e31ad982fbb11eeeb5a73265ef92a4abc234c"
HEAD_0003_ATTACHMENT = "riverside:6:8d87a064bcd6b49d801d30fd5a9097791548f7321e7eac27457a942839104a83"
HEAD_0003_PLANS = "riverside:38:b75bb4bef46ec644d266d7aabe50509a3e632c9fd2f5ca8530032fd5793d06b4"
HEAD_0003_BREACHES = "riverside:28:b11e32e7f043210bf9cf1e3c5a616d8b8b5695f94d96eaa371b766ad9b5757ba"
HEAD_0004 = "riverside:9:086519098949454f032d29e3fdc4b74575a2d1ae2043fff0db7f96b2c445561a"
HEAD_0005 = "riverside:16:1622b99f65ee7808afbed8918748a7cec58632d7a178394e133578b4b07a7a08"
HEAD_0006 = "riverside:21:24e44189980e5ce701fd529693f8bc8cd02a63fae1ed5ef518d6266026ffef09"
FORMATS = Path(__file__).parent / "formats"


def test_the_present_format_has_its_record():
    assert (FORMATS / f"{FORMAT}.db.xz").exists()


@every_database
def test_format_0002_keeps_its_minutes_set_aside_and_its_backdating(db, tmp_path):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0002.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site = Site(id="riverside", name="Riverside", timezone="America/Chicago")
    with db.reading("riverside") as tx:
        verdict = verify(tx, HEAD_0002)
        report = build_report(tx, site, date(2026, 3, 2), date(2026, 3, 2), OCTOBER)
    assert (verdict.problems, verdict.minutes, verdict.excursions) == ([], 1248, 1)
    assert [(row.undated, row.counting, row.in_doubt, row.minutes) for row in report.set_aside] == [
        (True, "later", True, 6),
        (False, "later", False, 20),
        (False, "earlier", True, 3),
    ]
    assert [row.fate for row in report.revised_excursions] == ["changed"]


@every_database
def test_format_0003_keeps_its_requirements_and_their_breaches(db, tmp_path, ventwatch):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0003.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site, days = (
        Site(id="riverside", name="Riverside", timezone="America/Chicago"),
        (date(2026, 3, 2), date(2026, 3, 3)),
    )
    with db.reading("riverside") as tx:
        verdict = verify(tx, HEAD_0003)
        neshap, permit = (build_report(tx, site, *days, OCTOBER, requirement_id=name) for name in ("neshap", "permit"))
    assert (verdict.problems, verdict.excursions) == ([], 2)
    assert neshap.headline == "1 deviation, and 1 breach for missing data. The monthly HAP limit is not followed here."
    [opened] = permit.excursions
    assert (opened.test, opened.during, opened.notices[0].recipient) == (None, "malfunction", "a simulated agency")
    assert [row.end.minute for row in permit.devices[0].checks if row.check == "minimum"] == [15, 0]
    assert ventwatch("check", FORMATS / "0003-bundle.zip").status == 0


@every_database
def test_format_0003_keeps_its_shift_log_and_attachments(db, tmp_path):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0003-attachment.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0003_ATTACHMENT).problems == []
        assert read_attachment(tx, 5) == ("simulated.txt", b"Simulated")
        assert [line.details.alarm for line in read_kind(tx, LogBody)] == ["A simulated alarm"]


@every_database
def test_format_0003_keeps_what_was_written_on_each_kind_of_breach(db, tmp_path, ventwatch):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0003-breaches.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site = Site(id="riverside", name="Riverside", timezone="UTC")
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0003_BREACHES).problems == []
        report = build_report(tx, site, date(2026, 1, 1), date(2026, 3, 31), OCTOBER, requirement_id="permit")
    assert [(row.cause, len(row.notices)) for row in report.breaches if row.cause] == [
        (f"simulated {kind}", 1) for kind in ("month", "excursion", "late_notice", "missing_data")
    ]
    assert report.earlier_copy.differences
    assert ventwatch("check", FORMATS / "0003-breaches-bundle.zip").status == 0


@every_database
def test_format_0004_keeps_its_formulas_and_cycles(db, tmp_path, ventwatch):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0004.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site = Site(id="riverside", name="Riverside", timezone="America/Chicago")
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0004).problems == []
        report = build_report(tx, site, date(2026, 3, 2), date(2026, 3, 2), OCTOBER, requirement_id="neshap")
    assert [(row.check, row.test, row.worst) for row in report.excursions] == [
        ("flow_a", "first", 400),
        ("flow_a", "second", 600),
        ("cooled_a", "first", 50),
        ("warm", None, 60),
    ]
    assert ventwatch("check", FORMATS / "0004-bundle.zip").status == 0


@every_database
def test_format_0005_keeps_its_usage_and_its_exceeded_limit(db, tmp_path, ventwatch):
    """2,000 kg of cement × 90 % × (1 − 85.5 % × 570 ÷ 960), 90 kg with no credit, and 293.5 lb of cleaner."""
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0005.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0005).problems == []
        ledger = read_ledger(tx, OCTOBER).ledger
        totals = [(round(float(total.tons), 4), total.status) for total in ledger.limits[:2]]
        [exceeded] = exceedances(ledger, OCTOBER)
        assert list(standing_findings(tx)) == [exceeded.id]
    assert totals == [(1.2228, "exceeds"), (0.1568, "incomplete")]
    assert ledger.books.closed == {date(2026, 3, 1), date(2026, 4, 1)}
    assert ventwatch("check", FORMATS / "0005-bundle.zip").status == 0


@every_database
def test_format_0006_keeps_its_duties_and_its_certification(db, tmp_path, ventwatch):
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0006.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site = Site(id="riverside", name="Riverside", timezone="America/Chicago")
    days = date(2026, 3, 2), date(2026, 3, 6)
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0006).problems == []
        now = micros("2026-03-07T16:00:00Z")
        report = build_report(tx, site, *days, now, requirement_id="permit", certification=True)
    assert [period.state for period in report.duties[0].periods] == ["done", "missed", "excused", "waived", "done"]
    assert [row.kind for row in report.breaches if row.kind != "late_notice"] == [
        "duty",
        "duty",
        "reported",
        "excursion",
    ]
    assert [term.answer.basis for term in report.certification.terms if term.answer] == ["Simulated"]
    assert report.passed_thresholds[0].plan
    assert report.earlier_copy.differences == []
    assert ventwatch("check", FORMATS / "0006-bundle.zip").status == 0


def test_format_0002s_bundle_and_buffered_clock_change_are_read(ventwatch):
    assert ventwatch("check", FORMATS / "0002-bundle.zip").status == 0
    packed = (
        "7801ab562ac8cfc92956b252888ed551504acec92f4e4d81f152f34a8a3253e19289398945b9701e506972767c7246625e7a2a4883"
        "91a5a98981a991818e425a624e716a6c2d17001f621bc2"
    )
    assert unpack_batch(bytes.fromhex(packed)).clock_change == ClockChange(29540520, is_dated=False)


@every_database
@pytest.mark.parametrize("name", HEADS)
async def test_a_released_record_verifies_and_is_served(name, running, db, tmp_path):
    old = tmp_path / "old.db"
    old.write_bytes(lzma.decompress((FORMATS / f"{name}.db.xz").read_bytes()))
    backups.restore(old, db, "riverside", tmp_path)
    with closing(Database(str(old))) as in_place:
        in_place.migrate()
        for opened in (in_place, db):
            with opened.reading("riverside") as tx:
                verdict = verify(tx, HEADS[name])
            assert (verdict.problems, verdict.minutes, verdict.excursions) == ([], 562, 1)

    site = plant(b='operation = "sidewall", devices = ["unit-1"], standard = "reduction"')
    async with running(site, lambda *_: 800, OCTOBER) as live:
        [excursion], [facility] = await live.all_items("/excursions"), await live.all_items("/facilities")
        [report] = await live.all_items("/entries", kind="report")
        assert excursion["cause"] == "Simulated trip"
        assert [month["first_day"] for month in facility["months"]] == ["2026-02-01"]
        assert (await live.get(f"/reports/{report['number']}"))["excursions"][0]["id"] == excursion["id"]
        assert await live.all_items("/alarms/journal")
        span = {"from": "2026-03-02T06:00:00Z", "to": "2026-03-02T06:01:00Z", "channel": "combustion"}
        assert {row["value"] for row in await live.all_items("/devices/unit-1/samples", **span)} == {800}


@every_database
async def test_format_0003_keeps_its_plans_and_what_would_now_be_refused(running, db, tmp_path):
    """Its month of 90 % VOC as water-based, and its test with no fugitive vent, were entered by fc0d0a3."""
    (tmp_path / "old.db").write_bytes(lzma.decompress((FORMATS / "0003-plans.db.xz").read_bytes()))
    backups.restore(tmp_path / "old.db", db, "riverside", tmp_path)
    site = plant(spray='operation = "water-spray-inside", standard = "per-unit"')
    with db.reading("riverside") as tx:
        assert verify(tx, HEAD_0003_PLANS).problems == []
        report = build_report(tx, site.site, date(2026, 1, 1), date(2026, 6, 30), OCTOBER)
    assert [(month.status, month.complies) for month in report.months] == [("no verdict", None)]
    assert "a limit, but 1 month has no verdict" in text_of(render_with_charts(report, "pdf", {}))
    assert "a month has no verdict" in " ".join(report.statements)
    for point in (
        "entered as water-based",
        "assumes 100 % capture",
        "a retest (from 2026-03-03",
        "less than 30 days' notice",
    ):
        assert point in " ".join(report.unexplained)
    async with running(site, lambda *_: 800, OCTOBER) as live:
        for kind, warning in (("month", "is not water-based"), ("test", "capture is assumed")):
            entry = (await live.all_items("/entries", kind=kind))[-1]
            assert warning in text_of((await live.client.get(f"/api/v1/entries/{entry['number']}/report.pdf")).content)
