"""Random checks against the naive reference, by every way in, however the input is split and wherever it restarts."""

import json
import random
from datetime import date
from itertools import pairwise

import pytest

from tests.support.databases import assert_verifies
from tests.support.engines import take_live
from tests.support.live import MINUTE
from tests.support.random_checks import assert_same, iso, random_plant
from tests.support.random_equipment import random_equipment
from tests.support.tiers import mostly_slow
from ventwatch.checking.file_check import findings_in_files
from ventwatch.engine.stream import DeviceEngine, lead_in_start
from ventwatch.files.formats.recordings import named
from ventwatch.files.options import FileOptions
from ventwatch.jobs.imports import import_paths
from ventwatch.jobs.reporting import ReportOrder, write_report
from ventwatch.record.changes.plant_sync import adopt
from ventwatch.reports.bundle.checking import examine_bundle
from ventwatch.store.entries import Author

SEEDS = range(24)
MAKERS = pytest.mark.parametrize("make", [random_plant, random_equipment], ids=["checks", "equipment"])


def checked(case, folder):
    (folder / "data.csv").write_text(case.csv())
    kept = []
    findings = findings_in_files(
        case.plant, [folder / "data.csv"], FileOptions(), on_device=lambda *one: kept.extend(one)
    )
    return findings.model_dump(mode="json"), *kept[1:]


def in_pieces(terms, minutes, cuts, restarts):
    engine = DeviceEngine(terms)
    periods, excursions = {name: [] for name in engine.checks}, {}
    for start, end in pairwise([minutes.start, *sorted(cuts), minutes.end]):
        if start in restarts:
            before = {name: check.status() for name, check in engine.checks.items()}
            past = minutes.between(minutes.start, start)
            still_open = [one for one in excursions.values() if one.closed is None]
            engine = DeviceEngine(terms)
            engine.resume(past.between(lead_in_start(terms, past) or past.start, start), still_open)
            assert {name: check.status() for name, check in engine.checks.items()} == before
        for name, result in engine.feed(minutes.between(start, end)).items():
            p = result.periods
            columns = (
                p.start,
                p.end,
                p.stop - p.first,
                p.valid_minutes,
                p.average,
                p.enough,
                result.baseline,
                result.verdict,
            )
            periods[name] += zip(*(column.tolist() for column in columns), strict=True)
            excursions |= {(name, one.detected): one for one in result.excursions}
    return periods, excursions


@MAKERS
@pytest.mark.parametrize("seed", mostly_slow(SEEDS, quick=2, in_ci=12))
def test_check_agrees_and_so_does_the_engine_in_pieces(make, seed, tmp_path):
    case, rng = make(seed), random.Random(seed)
    found, terms, minutes = checked(case, tmp_path)
    assert_same(found, case.expected())

    span = range(case.start, case.end)
    whole = in_pieces(terms, minutes, [], [])
    cuts = rng.choices(span, k=15)
    assert in_pieces(terms, minutes, cuts, cuts) == whole


@pytest.mark.parametrize("seed", mostly_slow(SEEDS[:10], quick=0, in_ci=4))
def test_live_minutes_that_are_put_off_give_the_same_at_every_minute(seed, tmp_path):
    case = random_plant(seed, length=1600)
    _, terms, minutes = checked(case, tmp_path)
    stepped, fed = DeviceEngine(terms), DeviceEngine(terms)
    stepped.resume(minutes.between(minutes.start, minutes.start))
    for minute in range(minutes.start, minutes.end):
        block = minutes.between(minute, minute + 1)
        judged_at_once = [one for result in fed.feed(block).values() for one in result.excursions]
        assert take_live(stepped, block) == judged_at_once
        for name, check in fed.checks.items() if minute % 7 == 0 else ():
            assert (stepped.checks[name].status(), stepped.checks[name].downtime_seen) == (
                check.status(),
                check.downtime_seen,
            )
            assert stepped.checks[name].worst_gathered >= check.worst_gathered
    assert {name: check.status() for name, check in fed.checks.items()} == {
        name: check.status() for name, check in _fed_whole(terms, minutes).checks.items()
    }


def _fed_whole(terms, minutes):
    engine = DeviceEngine(terms)
    engine.feed(minutes)
    return engine


@pytest.mark.parametrize("seed", range(2))
def test_overdue_cycles_agree(seed, tmp_path):
    case = random_equipment(seed)
    _, terms, minutes = checked(case, tmp_path)
    results = DeviceEngine(terms).feed(minutes)
    on_cycles = {name: check for name, check in case.device["checks"].items() if "during" in check}
    wanted = {name: case.overdue(check) for name, check in on_cycles.items()}
    assert {name: [iso(start) for start, _ in results[name].overdue] for name in on_cycles} == wanted
    assert any(wanted.values())


@pytest.mark.slow
def test_the_random_plants_breach_in_every_way():
    ways = set()
    for case in map(random_plant, SEEDS[:8]):
        wanted = case.expected()
        for part in ("excursions", "missing_data"):
            checks = (case.device["checks"].get(row["check"]) for row in wanted[part])
            ways |= {(part, check["averaging"]) for check in checks if check}
    assert len(ways) == 8


@pytest.mark.parametrize(
    ("make", "length", "seed"), [(random_plant, 1500, 200), (random_plant, 1500, 201), (random_equipment, 300, 200)]
)
@pytest.mark.slow
async def test_polls_with_restarts_anywhere_agree(running, db, make, length, seed):
    case, rng = make(seed, length), random.Random(seed)
    now = case.start * MINUTE
    for stop in [*sorted(rng.sample(range(case.start * 60, case.end * 60), 4)), case.end * 60]:
        async with running(case.plant, case.script, now) as live:
            await live.pass_minutes((stop * 10**6 - now) / MINUTE, flush_every=rng.choice([1, 13, 50]))
            now = live.clock.now()
            found = {part: await live.all_items(f"/{part}", limit=7) for part in ("excursions", "summary")}
    wanted = case.expected()
    assert_same(found, {part: wanted[part] for part in found})
    assert_verifies(db)


@pytest.mark.parametrize(
    ("make", "seed"),
    [
        pytest.param(make, seed, marks=pytest.mark.slow if seed in in_ci else pytest.mark.soak)
        for make, in_ci in ((random_plant, (300, 301)), (random_equipment, (300,)))
        for seed in range(300, 303)
    ],
)
def test_files_imported_out_of_order_give_the_same_reports_and_bundles(db, tmp_path, make, seed):
    case, rng = make(seed), random.Random(seed)
    plant, author = case.plant, Author("a test", "set-up", (case.end + 9000) * MINUTE)
    adopt(db, plant, author)
    pieces = list(pairwise([0, *sorted(rng.sample(range(2, case.end - case.start - 2, 2), 2)), None]))
    for first, stop in rng.sample(pieces, len(pieces)):
        (tmp_path / "part.csv").write_text(case.csv(first, stop))
        import_paths(db, plant, named([tmp_path / "part.csv"]), FileOptions(), author, print, print)
    assert_verifies(db)

    wanted = case.expected()
    for requirement in ("bbb", "permit", "strict"):
        days = {"first_day": date(2026, 3, 1), "last_day": date(2026, 3, 12)}
        order = ReportOrder(site=plant.site, **days, now=author.micros, requirement=requirement)
        report = json.loads(write_report(db, order, "zip", tmp_path / "bundle.zip").model_dump_json())
        own = {check.name for check in plant.devices["unit-1"].checks if check.requirement == requirement}
        assert_same(report, {part: [row for row in rows if row["check"] in own] for part, rows in wanted.items()})
        assert examine_bundle(tmp_path / "bundle.zip").problems == []
