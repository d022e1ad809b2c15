import csv
import io
import json
import zipfile
from contextlib import closing
from datetime import timedelta
from hashlib import sha256

import fastexcel
import pytest

from tests.support.cases import CASES
from tests.support.clock import micros
from tests.support.databases import assert_verifies, every_database, sql
from tests.support.live import MINUTE, polled_plant
from tests.support.pdfs import pages_of, text_of
from tests.support.records import DIP
from ventwatch.plant.file import load_plant
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import time_of_micros

MIDNIGHT = time_of_micros(micros("2026-07-01T00:00:00-05:00"))
CATALYTIC = CASES["catalyst-fading"] / "plant.toml"
SPAN = "--from", "2026-07-01", "--to", "2026-07-07"
FORMULA = '=HYPERLINK("x") #set *not markup* ₂'


def at(minute):
    return (MIDNIGHT + timedelta(minutes=minute)).isoformat()


def write(path, header, first, *runs):
    cells = [cell for count, cell in runs for _ in range(count)]
    path.write_text(f"time,{header}\n" + "".join(f"{at(first + n)},{cell}\n" for n, cell in enumerate(cells)))
    return path


@pytest.fixture
async def week(running, ventwatch, db_target, tmp_path):
    """A catalytic device, from 600 minutes before the report to its end. Both limits trip on the 91st low minute.

    The inlet is low from -120 to 0, so its periods end from -29 to 89, and cover up to minute 89.
    The rise is low from -60 to 60, so its periods end from 31 to 149, and cover up to minute 149.
    The rise is low again from 5000 to 5120: periods end from 5091 to 5209, and cover 4911 to 5209.
    """
    good, low_inlet, low_rise, both = "340,400", "284,344", "340,376", "284,320"
    runs = [
        (480, good),
        (60, low_inlet),
        (60, both),
        (60, low_rise),
        (1940, good),
        (30, "340,OPEN"),
        (20, "OPEN,OPEN"),
        (2950, good),
        (120, low_rise),
        (4960, good),
    ]
    ventwatch("import", CATALYTIC, write(tmp_path / "week.csv", "TE-201,TE-202", -600, *runs), "--db", db_target)
    async with running(polled_plant(CATALYTIC.read_text()), lambda *_: 340, micros(at(20_000))) as live:
        inlet, rise, _ = await live.all_items("/excursions")
        for found, category in ((inlet, "startup_shutdown"), (rise, "control_equipment")):
            await live.post(
                f"/excursions/{found['id']}/notes",
                {"category": category, "cause": FORMULA, "corrective_action": "-fixed"},
            )
        await live.post(
            "/devices/unit-1/downtime",
            {
                "start": at(2010),
                "end": at(2045),
                "category": "monitor_malfunction",
                "cause": "Wire",
                "repair": "Mended",
            },
        )
        await live.post(
            "/devices/unit-1/exclusions", {"kind": "calibration", "start": at(2040), "end": at(2060), "why": "yearly"}
        )
        yield live


@every_database
async def test_totals_and_causes_are_cut_at_the_bounds_and_count_each_minute_once(week, ventwatch, db_target, tmp_path):
    assert ventwatch("report", CATALYTIC, *SPAN, "--out", tmp_path / "r.json", "--db", db_target).status == 0
    report = json.loads((tmp_path / "r.json").read_text())
    [device] = report["devices"]
    assert device["operating_minutes"] == 7 * 1440
    assert [
        (row["check"], row["minutes"], row["minutes_in_report"], len(row["period_averages"]))
        for row in report["excursions"]
    ] == [
        ("inlet", 298, 89, 89),
        ("rise", 298, 149, 119),
        ("rise", 298, 298, 119),
    ]
    by_cause = {"startup_shutdown": 89, "control_equipment": 60, "process": 0, "other_known": 0, "unknown": 298}
    assert device["excursions"] == {
        "minutes": 447,
        "percent": pytest.approx(44700 / 10080),
        "under_threshold": False,
        "minutes_by_cause": by_cause,
    }
    assert [(row["minutes"], row["category"]) for row in report["downtime"]] == [
        (10, "unknown"),
        (35, "monitor_malfunction"),
        (15, "calibration"),
    ]
    assert (device["downtime"]["minutes"], device["downtime"]["under_threshold"], report["summary_is_enough"]) == (
        60,
        True,
        False,
    )
    assert "unit-1: 1 excursion has no cause or corrective action." in report["unexplained"]
    assert "unit-1: 1 span of downtime, 10 min in all, has no cause or repair on record." in report["unexplained"]
    assert report["seal"] == (await week.get("/seal"))["head"]


@pytest.mark.parametrize(
    ("days", "downtime", "beyond", "enough"),
    [(25, 1799, 60, False), (26, 1871, 60, True), (26, 1872, 60, False), (26, 1871, 0, False)],
)
@pytest.mark.slow
def test_the_summary_is_enough_only_under_one_and_five_percent(ventwatch, tmp_path, days, downtime, beyond, enough):
    # Two blocks are 360 minutes: exactly 1 % of 25 days. 5 % of 26 days is 1,872 minutes.
    # In summer the last block ends an hour beyond the last day. Without that hour, its other two are not judged.
    runs = (360, 700), (720, 800), (downtime, "OPEN"), (days * 1440 - 1080 - downtime + beyond, 800)
    plant, record = CASES["block"] / "plant.toml", ("--db", tmp_path / "r.db")
    ventwatch(
        "import", plant, write(tmp_path / "a.csv", "TE-101", 0, (60, 800), runs[0], (660, 800), *runs[2:]), *record
    )
    ventwatch("report", plant, "--from", "2026-07-01", "--to", f"2026-07-{days}", "--out", tmp_path / "r.json", *record)
    [device] = json.loads((tmp_path / "r.json").read_text())["devices"]
    assert (device["operating_minutes"], device["excursions"]["minutes"], device["downtime"]["minutes"]) == (
        days * 1440,
        360,
        downtime,
    )
    assert device["summary_is_enough"] is enough


@pytest.mark.slow
async def test_an_issued_report_is_kept_unchanged_and_its_text_stays_text(week, db):
    entry = await week.post(
        "/reports", {"first_day": "2026-07-01", "last_day": "2026-07-07", "why": "for the district"}
    )

    async def issued(form):
        return (await week.client.get(f"/api/v1/reports/{entry['number']}", params={"format": form})).content

    pdf, book = await issued("pdf"), fastexcel.read_excel(await issued("xlsx"))
    pages = pages_of(pdf)
    for text in (
        "Qualifications to this result",
        "The full report is required",
        "4.43 %",
        "Certification",
        entry["details"]["seal"][-64:-54],
    ):
        assert text in " ".join(pages[:2])
    for text in (
        "#set *not markup*",
        "Wire",
        "no monthly result is on record",
        "No time was assumed",
        "00:31 47.866667",
    ):
        assert text in " ".join(pages)
    assert book.load_sheet("Excursions").to_polars()["Cause"].to_list() == [FORMULA, FORMULA, None]
    assert book.load_sheet("Periods").height == 89 + 119 + 119
    assert b"<f>" not in b"".join(
        map(
            zipfile.ZipFile(io.BytesIO(await issued("xlsx"))).read,
            [f"xl/worksheets/sheet{n}.xml" for n in range(1, 20)],
        )
    )

    await week.post("/entries/3/void", {"why": "withdrawn"})
    assert await issued("pdf") == pdf
    draft = await week.client.get("/api/v1/report", params={"from": "2026-07-01", "to": "2026-07-07", "format": "pdf"})
    assert all(text in text_of(draft.content) for text in ("Draft", "No time was judged", "entry 3 was voided (test"))
    assert_verifies(db)
    sql(db, "UPDATE report_files SET content = x'00' WHERE format = 'pdf'")
    with pytest.raises(AssertionError, match="was changed or removed"):
        assert_verifies(db)


async def test_a_bundle_reproduces_its_excursions_and_shows_tampering(week, ventwatch, db_target, tmp_path):
    bundle = tmp_path / "audit.zip"
    for span, count in ((("--from", "2026-06-30", "--to", "2026-06-30"), 2), (SPAN, 3)):
        ventwatch("report", CATALYTIC, *span, "--out", bundle, "--db", db_target)
        found = ventwatch("check", bundle, "--format", "json").json()
        stored = (await week.all_items("/excursions"))[:count]
        assert found["excursions"] == [{key: row[key] for key in found["excursions"][0]} for row in stored]
    assert ventwatch("check", CATALYTIC, bundle).status == 0

    with zipfile.ZipFile(bundle) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    periods = list(csv.DictReader(files["periods/unit-1.csv"].decode("utf-8-sig").splitlines()))
    assert (len(periods), sum(row["verdict"] == "violated" for row in periods)) == (2 * 10080, 327)
    assert {"report.pdf", "tests.csv", "exclusions.csv", "alarm-journal.csv", "settings.csv"} < files.keys()
    with zipfile.ZipFile(bundle, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content.replace(b",376,", b",400,") if name.startswith("minutes/") else content)
    outcome = ventwatch("check", bundle)
    assert (
        outcome.status,
        "minutes/unit-1.csv does not match its hash" in outcome.err,
        "do not give the excursions" in outcome.err,
    ) == (1, True, True)


async def test_exports_match_the_api_and_keep_formulas_as_text(week):
    async def exported(path, **span):
        content = (await week.client.get(f"/api/v1{path}", params=span)).content
        assert content.startswith(b"\xef\xbb\xbf")
        return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))

    first = (await exported("/excursions.csv"))[0]
    assert (first["cause"], first["corrective_action"]) == (
        f"'{FORMULA}",
        "'-fixed",
    )
    span = {"from": at(2025), "to": at(2055)}
    minutes = await exported("/devices/unit-1/minutes.csv", **span)
    assert [
        (row["local_time"], row["inlet_mean_degC"], row["inlet_quality"], row["inlet_excluded"])
        for row in minutes[::12]
    ] == [
        ("2026-07-02 09:45", "340", "good", "false"),
        ("2026-07-02 09:57", "", "not_a_number", "false"),
        ("2026-07-02 10:09", "", "not_a_number", "true"),
    ]
    periods = [row for row in await exported("/devices/unit-1/periods.csv", **span) if row["check"] == "rise"]
    listed = await week.all_items("/devices/unit-1/periods", check="rise", **span)
    assert [(row["end"], int(row["valid_minutes"]), float(row["average"])) for row in periods] == [
        (p["end"], p["valid_minutes"], p["average"]) for p in listed
    ]


@pytest.mark.slow
async def test_an_upload_is_all_or_nothing(running):
    async with running(
        polled_plant((DIP / "plant.toml").read_text()), lambda *_: 800, micros("2026-03-03T00:00:00Z") + MINUTE
    ) as live:

        async def upload(**files):
            parts = [("files", (f"{name}.csv", content)) for name, content in files.items()]
            return (await live.client.post("/api/v1/imports", params={"why": "chart"}, files=parts)).json()

        good = (DIP / "data.csv").read_bytes()
        assert (
            "bad.csv, row 3, column 'time'"
            in (await upload(good=good, bad=b"time,TE-101\n2026-03-01 00:00,1\n2026-03-41 00:00,1"))["detail"]
        )
        assert await live.all_items("/entries", kind="import") == []
        done = await upload(good=good)
        assert ([row["periods"] for row in done["added"]], done["entries"][0]["who"]) == ([131], "the admin")
        assert done["messages"][0].startswith("read good.csv (wide): 720 rows")


def test_a_test_that_is_only_in_the_plant_file_reaches_the_report(ventwatch, tmp_path):
    case, record = CASES["new-test-splits"], ("--db", tmp_path / "r.db")
    ventwatch("import", DIP / "plant.toml", case / "data.csv", *record)
    day = "--from", "2026-03-02", "--to", "2026-03-02"
    assert "2 excursions" in ventwatch("report", case / "plant.toml", *day, "--out", tmp_path / "r.json", *record).out
    for flags in (
        (*day, "--out", tmp_path / "r.doc"),
        ("--from", "2026-03-03", "--to", "2026-03-02", "--out", tmp_path / "r.pdf"),
    ):
        assert ventwatch("report", case / "plant.toml", *flags, *record).status == 2


@pytest.mark.slow
async def test_a_changed_report_fails_even_with_its_hashes_made_again(week, ventwatch, db_target, tmp_path):
    bundle = tmp_path / "audit.zip"
    ventwatch("report", CATALYTIC, *SPAN, "--out", bundle, "--db", db_target)
    with zipfile.ZipFile(bundle) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for change, problem in (
        (lambda report, manifest: manifest["devices"]["unit-1"].update(since=manifest["end"]), "do not cover"),
        (lambda report, manifest: report["devices"][0]["excursions"].update(minutes=0, percent=0), "the totals"),
        (lambda report, manifest: report.update(summary_is_enough=True), "the totals"),
        (lambda report, manifest: report.update(seal="another"), "the seal"),
    ):
        report, manifest = (json.loads(files[name]) for name in ("report.json", "manifest.json"))
        change(report, manifest)
        manifest["sha256"]["report.json"] = sha256(json.dumps(report).encode()).hexdigest()
        with zipfile.ZipFile(bundle, "w") as archive:
            for name, content in (
                files | {"report.json": json.dumps(report), "manifest.json": json.dumps(manifest)}
            ).items():
                archive.writestr(name, content)
        outcome = ventwatch("check", bundle)
        assert (outcome.status, problem in outcome.err) == (1, True)


def test_a_bundle_of_days_before_a_device_changed_its_kind_holds_together(ventwatch, tmp_path):
    db, bundle, dip = ("--db", tmp_path / "record.db"), tmp_path / "audit.zip", CATALYTIC.parents[1] / "thermal-dip"
    ventwatch("import", dip / "plant.toml", dip / "data.csv", *db)
    (later := tmp_path / "later.csv").write_text("time,TE-101\n2026-03-09T00:00:00Z,800\n")
    ventwatch("import", dip / "plant.toml", later, *db)
    with closing(Database(str(db[1]))) as record:
        adopt(record, load_plant(CATALYTIC), Author("a test", "rebuilt", 0))
    ventwatch("report", CATALYTIC, "--from", "2026-03-01", "--to", "2026-03-02", "--out", bundle, *db)
    assert [row["check"] for row in ventwatch("check", bundle, "--format", "json").json()["excursions"]] == [
        "combustion"
    ]
