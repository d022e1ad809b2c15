"""Subpart BBB's months come from the rows of usage, and months that were entered whole count toward tons."""

import pytest

from tests.support.clock import micros
from tests.support.emissions import EMISSION_CASES, MAY, checklist, close_months, plant_of, upload
from ventwatch.plant.site import Plant

CASE = EMISSION_CASES["adsorber"]
HEADER = "date,facility,material,amount,unit,kind\n"
PLANT = plant_of(
    CASE,
    '[facilities.beads]\noperation = "bead"\nstandard = "per-unit"',
    '[facilities.weeks]\noperation = "sidewall"\nstandard = "use"\nweeks_from = 2026-01-05',
    '[limits.voc]\nrequirement = "permit"\npollutant = "voc"\ntons = 9\nmonths = 1\nfacilities = ["beads"]',
    '[limits.hap]\nrequirement = "permit"\npollutant = "hap"\ntons = 9\nmonths = 1\nfacilities = ["beads"]',
)
WHOLE = {
    "day": "2026-03-01",
    "count": 200_000,
    "materials": [{"litres": 1000, "grams_per_litre": 800, "voc_fraction": 0.5}],
    "why": "a test",
}


@pytest.fixture
async def live(running):
    async with running(PLANT, None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        yield live


async def months(live, facility):
    [found] = [one for one in (await live.get("/facilities"))["items"] if one["id"] == facility]
    return [(month["first_day"], month["status"], month["value"]) for month in reversed(found["months"])]


async def test_a_month_is_made_from_its_rows_net_of_waste_and_complies_only_once_closed(live):
    rows = "2026-03-02,beads,Cement,800,kg,\n2026-03-20,beads,Cement,400,kg,\n2026-03,beads,Cement,200,kg,waste\n"
    await upload(live, "/usage/file", HEADER + rows)
    assert await months(live, "beads") == []
    lacking = (await checklist(live, "2026-03"))["Counts, rubber and recovered solvent are entered"]
    assert lacking[0].startswith("beads has no result under Subpart BBB: VOC was used, so the number of tires")

    await upload(live, "/usage/file", HEADER + "2026-03,beads,,180000,,count\n")
    assert await months(live, "beads") == [("2026-03-01", "no verdict", 5)]
    await close_months(live, "2026-03", "2026-03")
    assert await months(live, "beads") == [("2026-03-01", "complies", 5)]


async def test_a_month_over_its_limit_is_a_breach_before_it_is_closed(live):
    rows = HEADER + "2026-03,beads,Cement,1000,kg,\n2026-03,beads,,150000,,count\n"
    preview = await upload(live, "/usage/file", rows, preview=True)
    assert "Under Subpart BBB, the result would be “exceeds” (6 g/bead against 5 g/bead)." in preview["verdicts"][-1]
    await upload(live, "/usage/file", rows)
    await live.pass_minutes(5)
    await upload(live, "/usage/file", HEADER + "2026-03,beads,Cement,0,kg,\n")

    [breach] = await live.all_items("/breaches")
    assert (breach["kind"], breach["detected"]) == ("month", "2026-05-04T15:00:00Z")
    proposal = await live.get(f"/breaches/{breach['id']}/estimate")
    assert proposal["pounds"] == {"voc": pytest.approx(150 / 0.45359237)}


async def test_what_was_recovered_gives_the_reduction(live):
    await upload(live, "/usage/file", CASE / "usage.csv")
    await close_months(live, "2026-03", "2026-04")
    assert await months(live, "undertread") == [("2026-04-01", "complies", pytest.approx(0.76))]
    [lack] = (await checklist(live, "2026-03"))["Counts, rubber and recovered solvent are entered"]
    assert "what it recovered must be entered, even if 0" in lack


async def test_rows_go_to_4_4_5_months_by_their_days(live):
    await upload(live, "/usage/file", HEADER + "2026-02-01,weeks,Cleaner,100,kg,\n2026-02,weeks,Cleaner,2800,kg,\n")
    assert await months(live, "weeks") == [("2026-01-05", "no verdict", 200), ("2026-02-02", "no verdict", 2700)]


async def test_a_whole_month_counts_toward_tons_with_its_hap_unknown(live):
    await live.post("/facilities/beads/months", WHOLE | {"count": 100_000})
    await close_months(live, "2026-03", "2026-03")
    await live.post("/facilities/beads/months", WHOLE)
    await close_months(live, "2026-03", "2026-03")
    figures = await live.get("/emissions")
    assert [(row["voc_kg"], row["has_hap"]) for row in figures["months"]] == [(400, False)]
    assert {row["limit"]: row["status"] for row in figures["limits"]} == {"voc": "complies", "hap": "incomplete"}


async def test_a_whole_4_4_5_month_is_shared_among_calendar_months(live):
    await live.post("/facilities/weeks/months", WHOLE | {"day": "2026-02-10"})
    figures = await live.get("/emissions")
    assert [(row["month"], row["voc_kg"], row["has_voc"]) for row in figures["months"]] == [
        ("2026-02", pytest.approx(400 * 27 / 28), False),
        ("2026-03", pytest.approx(400 / 28), False),
    ]


async def test_a_month_is_never_counted_both_whole_and_by_rows(live):
    await live.post("/facilities/beads/months", WHOLE)
    rows = HEADER + "2026-03,beads,Cement,1000,kg,\n2026-03,beads,,200000,,count\n"
    assert "would be counted twice" in (await upload(live, "/usage/file", rows, status=422))["detail"]
    typed = {
        "facility": "beads",
        "rows": [{"date": "2026-03", "kind": "emitted", "material": "VOC", "amount": 1, "unit": "kg"}],
    }
    await live.post("/usage", typed | {"why": "a test"}, status=[422])

    await upload(live, "/usage/file", rows, mode="replace")
    assert [row["voc_kg"] for row in (await live.get("/emissions"))["months"]] == [900]
    refusal = await live.post("/facilities/beads/months", WHOLE, status=[422])
    assert "already has rows of usage" in refusal["detail"]


def changed(facility, **keys):
    table = PLANT.model_dump(mode="json", exclude_defaults=True)
    stated = table["facilities"][facility] | keys
    table["facilities"][facility] = {key: value for key, value in stated.items() if value is not None}
    return Plant.model_validate(table)


async def test_an_open_month_over_its_limit_becomes_a_breach_when_it_ends(running):
    async with running(PLANT, None, micros("2026-03-29T15:00:00Z")) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        await upload(live, "/usage/file", HEADER + "2026-03-20,beads,Cement,1000,kg,\n2026-03-20,beads,,15000,,count\n")
        assert await live.all_items("/breaches") == []
    async with running(PLANT, None, MAY) as live:
        [breach] = await live.all_items("/breaches")
    assert (breach["kind"], breach["detected"]) == ("month", "2026-04-01T05:00:00Z")


@pytest.mark.parametrize(
    "change", [{"weeks_from": "2026-05-04"}, {"operation": "other", "standard": None}], ids=["schedule", "operation"]
)
async def test_a_change_to_a_facility_leaves_its_earlier_breaches(running, change):
    async with running(PLANT, None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        await upload(live, "/usage/file", HEADER + "2026-03,beads,Cement,1000,kg,\n2026-03,beads,,15000,,count\n")
        before = await live.all_items("/breaches")
    async with running(changed("beads", **change), None, micros("2026-05-20T15:00:00Z")) as live:
        assert await live.all_items("/breaches") == before != []
