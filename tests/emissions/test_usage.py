"""Materials and usage, as an engineer enters them in the service."""

import pytest

from tests.support.emissions import EMISSION_CASES, MAY, checklist, close_months, import_readings, plant_of, upload

CASE = EMISSION_CASES["credit-by-minutes"]
HEADER = "date,facility,material,amount,unit,kind,notes\n"
WHY = {"why": "a test"}


@pytest.fixture
async def live(running):
    async with running(plant_of(CASE), None, MAY) as live:
        await upload(live, "/materials/file", CASE / "materials.csv")
        yield live


async def voc_kg(live, facility="cleanup"):
    return {
        row["month"]: row["voc_kg"] for row in (await live.get("/emissions"))["months"] if row["facility"] == facility
    }


async def last_entry(live):
    return (await live.get("/entries", order="newest", limit=1))["items"][0]


def cleaner(*amounts, date="2026-03"):
    rows = [{"date": date, "material": "cleaner", "amount": amount, "unit": "kg"} for amount in amounts]
    return {"facility": "cleanup", "rows": rows, **WHY}


async def test_a_growing_spreadsheet_adds_only_its_new_rows(live):
    march = HEADER + "3/31/2026,cleanup,Cleaner,100,kg,,drum 1\n3/31/2026,cleanup,Cleaner,100,kg,,drum 2\n"
    assert (await upload(live, "/usage/file", march))["rows"] == 2

    again = await upload(live, "/usage/file", march, mode="all")
    assert (again["changes_nothing"], again["passed_over"]) == (True, 2)

    grown = (
        march.replace("drum 1", "the first")
        + "3/31/2026,cleanup,Cleaner,100,kg,,drum 3\n4/30/2026,cleanup,Cleaner,7,kg,,\n"
    )
    preview = await upload(live, "/usage/file", grown, preview=True)
    assert (preview["rows"], preview["passed_over"], preview["offers"]) == (2, 2, ["all"])
    assert await voc_kg(live) == {"2026-03": 200}
    await upload(live, "/usage/file", grown)
    assert await voc_kg(live) == {"2026-03": 300, "2026-04": 7}


async def test_a_corrected_spreadsheet_can_replace_its_months(live):
    await upload(live, "/usage/file", HEADER + "2026-03,cleanup,Cleaner,9000,kg,,\n2026-04,cleanup,Cleaner,7,kg,,\n")
    corrected = HEADER + "2026-03,cleanup,Cleaner,900,kg,,\n2026-04,cleanup,Cleaner,7,kg,,\n"

    preview = await upload(live, "/usage/file", corrected, preview=True)
    assert "replace" in preview["offers"]
    assert "On record, and not in this file: Cleaner for 2026-03 (9,000 kg)." in preview["warnings"][0]

    done = await upload(live, "/usage/file", corrected, mode="replace")
    assert "from “exceeds” to “incomplete”" in done["verdicts"][0]
    assert await voc_kg(live) == {"2026-03": 900, "2026-04": 7}
    assert (
        "Cleaner for 2026-03 from 9,000 kg to 900 kg"
        in (await live.get("/entries", kind="void"))["items"][0]["sentence"]
    )


async def test_a_later_copy_of_a_file_does_not_undo_a_correction(live):
    sheet = HEADER + "2026-03,cleanup,Cleaner,9000,kg,,\n"
    [number] = (await upload(live, "/usage/file", sheet))["entries"]
    await live.post("/usage", cleaner(900), corrects=number)
    await upload(live, "/usage/file", sheet + "2026-04,cleanup,Cleaner,7,kg,,\n")
    assert await voc_kg(live) == {"2026-03": 900, "2026-04": 7}
    await live.post("/usage", cleaner(90), corrects=number, status=[422])


async def test_rows_that_are_voided_and_entered_again_show_their_new_entry(live):
    [first] = (await live.post("/usage", cleaner(5)))["entries"]
    await voc_kg(live)
    await live.post(f"/entries/{first}/void", WHY)
    [second] = (await live.post("/usage", cleaner(5)))["entries"]
    working = await live.get("/emissions/months/2026-03/facilities/cleanup")
    assert [(row["entry"], row["emitted_kg"]["voc"]) for row in working["rows"]] == [(second, 5)]


async def test_a_file_is_withdrawn_whole(live):
    await upload(live, "/usage/file", HEADER + "2026-03,cleanup,Cleaner,9,kg,,\n2026-04,cleanup,Cleaner,7,kg,,\n")
    await live.post("/usage", cleaner(5))
    [file] = (await live.get("/usage/files"))["items"]
    await live.post(f"/usage/files/{file['sha256']}/void", WHY)
    assert await voc_kg(live) == {"2026-03": 5}


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2026-04,cleanup,Cleener,1,kg,,", "Cleener"),
        ("2026-04,cleanup,Cleaner,lots,kg,,", "row 3, column 'amount'"),
        ("2026-05-05,cleanup,Cleaner,1,kg,,", "row 3, the date: 2026-05-05 is in the future"),
        ("2026-05,cleanup,Cleaner,1,kg,,", "row 3, the date: it is for all of May 2026, which is not over"),
    ],
)
async def test_a_bad_row_is_named_and_nothing_is_stored(live, row, problem):
    before = await last_entry(live)
    refusal = await upload(live, "/usage/file", f"{HEADER}2026-03,cleanup,Cleaner,1,kg,,\n{row}\n", status=422)
    assert problem in refusal["detail"]
    assert await last_entry(live) == before


async def test_a_purchasing_export_is_matched_once(live):
    header = "Posting Date,Part No,Description,Qty,UoM\n"
    march = header + "3/13/2026,10442,CLEANER 55GAL,2,DR\n3/20/2026,77,GLOVES,12,BX\n"
    assert (await upload(live, "/usage/file", march, preview=True))["questions"]["columns"]["headers"][1] == "Part No"
    columns = {"date": "Posting Date", "material": "Part No", "amount": "Qty", "unit": "UoM"}
    await live.post(
        "/usage/matches", {"columns": [{"columns": columns, "facility": "cleanup", "purchases": True}], **WHY}
    )
    questions = (await upload(live, "/usage/file", march, preview=True))["questions"]
    assert [name["written"] for name in questions["names"]] == ["10442", "77"]
    names = [
        {"of": "material", "written": "10442", "means": "Cleaner"},
        {"of": "material", "written": "77", "means": None},
    ]
    packs = [{"material": "10442", "written": "DR", "amount": 55, "unit": "gal"}]
    await live.post("/usage/matches", {"names": names, "packs": packs, **WHY})

    await upload(live, "/usage/file", march)
    # As much again, bought on another day, is another delivery.
    await upload(live, "/usage/file", header + "3/27/2026,10442,CLEANER 55GAL,2,DR\n")
    assert await voc_kg(live) == {"2026-03": pytest.approx(220 * 5.7 * 0.45359237)}


async def test_use_is_opening_stock_and_purchases_less_closing_stock(live):
    sheet = "month,facility,material,opening,purchases,closing,unit\n"
    await upload(
        live, "/usage/file", sheet + "2026-03,cleanup,Cleaner,40,100,30,kg\n2026-04,cleanup,Cleaner,35,100,25,kg\n"
    )
    assert await voc_kg(live) == {"2026-03": 110, "2026-04": 110}
    points = {item["title"]: item["points"] for item in (await live.get("/emissions/months/2026-04"))["checklist"]}
    assert points["Stocks carry over from the month before"] == [
        "cleanup, Cleaner: the month opens with 77.16 lb, and the one before closed with 66.14 lb."
    ]


async def test_a_new_data_sheet_applies_from_its_day_and_a_correction_to_all_its_use(live):
    await live.post("/usage", cleaner(100))
    await live.post("/usage", cleaner(100, date="2026-04"))
    await live.post("/materials", {"material": "Cleaner", "applies_from": "2026-04-01", "voc_percent": "40-50", **WHY})
    assert await voc_kg(live) == {"2026-03": 100, "2026-04": 50}

    preview = await live.post("/materials", {"material": "Cleaner", "voc_percent": 80, **WHY}, preview=True)
    assert "for past use too" in preview["warnings"][0]
    assert "The VOC emitted in March 2026 would go from 220.5 lb to 176.4 lb." in preview["verdicts"]
    [_, listed] = (await live.get("/materials"))["items"]
    assert [revision["sheet"]["applies_from"] for revision in listed["revisions"]] == ["2026-04-01", None]
    assert (await upload(live, "/materials/file", CASE / "materials.csv"))["changes_nothing"]


async def test_a_voided_data_sheet_leaves_its_months_incomplete_and_not_zero(live):
    await import_readings(live, CASE / "data.csv")
    await upload(live, "/usage/file", CASE / "usage.csv")
    await close_months(live, "2026-03", "2026-03")
    assert [row["status"] for row in (await live.get("/emissions"))["limits"]] == ["complies"]
    number = (await live.get("/materials"))["items"][1]["revisions"][0]["entry"]["number"]

    preview = await live.post(f"/entries/{number}/void", WHY, preview=True)
    assert any("could no longer be counted" in warning for warning in preview["warnings"])
    await live.post(f"/entries/{number}/void", WHY)
    figures = await live.get("/emissions")
    assert [row["status"] for row in figures["limits"]] == ["incomplete"]
    assert any("there is no material 'Cleaner'" in warning for warning in figures["warnings"])


async def test_a_month_is_incomplete_until_closed_and_a_late_row_opens_it_again(live):
    async def statuses():
        return [row["status"] for row in (await live.get("/emissions"))["limits"]]

    await import_readings(live, CASE / "data.csv")
    await live.post("/usage", cleaner(100))
    rows = [{"date": "2026-03-04", "material": "Cement", "amount": 0}]
    await live.post("/usage", {"facility": "undertread", "rows": rows, **WHY})
    assert await statuses() == ["incomplete"]
    [duty] = [duty for duty in await live.all_items("/duties") if duty["kind"] == "closing"]
    assert (duty["what"], duty["due"]) == (
        "Enter the usage of March 2026 to April 2026, and close those months",
        "2026-04-30",
    )

    closing = {"month": "2026-03", **WHY}
    refusal = await live.post("/emissions/closings", closing, status=[422])
    assert "undertread operated on 1 day with no use entered: 2026-03-02." in refusal["detail"]
    await live.post("/emissions/closings", closing | {"accept_points": True})
    assert await statuses() == ["complies"]
    assert "Accepted: undertread operated on 1 day" in (await last_entry(live))["remarks"][0]

    late = await live.post("/usage", cleaner(1))
    assert "It opens March 2026 again, which must then be closed again." in late["verdicts"]
    assert await statuses() == ["incomplete"]
    assert (
        "is not over" in (await live.post("/emissions/closings", {"month": "2026-05", **WHY}, status=[422]))["detail"]
    )


async def test_a_month_with_no_usage_has_nothing_ticked(live):
    await live.post("/usage", cleaner(100))
    assert list(await checklist(live, "2026-04")) == ["Every facility has its usage"]


async def test_closing_points_out_use_that_is_far_from_the_months_before(live):
    for date, amount in (("1/2026", 100), ("Feb 2026", 110), ("March 2026", 95), ("2026-04", 1000)):
        change = await live.post("/usage", cleaner(amount, date=date))
        assert any("Check the amounts and their units" in words for words in change["verdicts"]) == (amount == 1000)

    async def points(month):
        return (await checklist(live, month)).get("Use is like that of the months before")

    await live.post("/usage", cleaner(0) | {"facility": "undertread"})
    assert await points("2026-01") is None
    assert await points("2026-03") == []
    assert await points("2026-04") == ["cleanup used 2,204.6 lb of VOC, where the months before used about 220.5 lb."]


async def test_a_grown_file_can_be_sent_again_after_its_first_version_is_withdrawn(live):
    first = HEADER + "2026-03-02,cleanup,Cleaner,800,kg,,\n"
    grown = first + "2026-03-09,cleanup,Cleaner,200,kg,,\n"
    await upload(live, "/usage/file", first)
    await upload(live, "/usage/file", grown)
    oldest = (await live.get("/usage/files"))["items"][-1]
    assert "send it again" in (await live.post(f"/usage/files/{oldest['sha256']}/void", WHY))["warnings"][0]
    await upload(live, "/usage/file", grown)
    assert await voc_kg(live) == {"2026-03": 1000}


async def test_a_row_that_was_moved_to_another_month_does_not_come_back_with_its_file(live):
    sheet = HEADER + "2026-03,cleanup,Cleaner,500,kg,,\n"
    [number] = (await upload(live, "/usage/file", sheet))["entries"]
    await live.post("/usage", cleaner(500, date="2026-04"), corrects=number)
    await upload(live, "/usage/file", sheet + "\n")
    assert await voc_kg(live) == {"2026-04": 500}


async def as_purchases(live, facility="cleanup"):
    columns = {"date": "Received", "material": "Item", "amount": "Kilos"}
    layout = {"columns": columns, "facility": facility, "unit": "kg", "purchases": True}
    await live.post("/usage/matches", {"columns": [layout], **WHY})


async def test_a_purchase_that_was_corrected_here_and_in_its_export_counts_once(live):
    await as_purchases(live)
    [number] = (await upload(live, "/usage/file", "Received,Item,Kilos\n3/13/2026,Cleaner,500\n"))["entries"]
    await live.post("/usage", cleaner(400), corrects=number)
    await upload(live, "/usage/file", "Received,Item,Kilos\n3/13/2026,Cleaner,400\n")
    assert await voc_kg(live) == {"2026-03": 400}


async def test_a_file_is_not_counted_again_under_a_changed_match(live):
    await as_purchases(live)
    export = "Received,Item,Kilos\n3/13/2026,10442,500\n"
    for material in ("Cleaner", "Cement"):
        await live.post("/usage/matches", {"names": [{"of": "material", "written": "10442", "means": material}], **WHY})
        await upload(live, "/usage/file", export)
    assert await voc_kg(live) == {"2026-03": 500}
    await upload(live, "/usage/file", export, mode="replace")
    assert await voc_kg(live) == {"2026-03": 450}


async def test_a_changed_match_is_pointed_out_in_a_grown_file_and_replacing_empties_the_old_facility(live):
    await as_purchases(live)
    export = "Received,Item,Kilos\n3/13/2026,10442,500\n"
    await live.post("/usage/matches", {"names": [{"of": "material", "written": "10442", "means": "Cleaner"}], **WHY})
    await upload(live, "/usage/file", export)
    await live.post("/usage/matches", {"names": [{"of": "material", "written": "10442", "means": "Cement"}], **WHY})
    grown = await upload(live, "/usage/file", export + "4/13/2026,10442,5\n", preview=True)
    assert "On record, and not in this file" in " ".join(grown["warnings"])

    await as_purchases(live, "undertread")
    await upload(live, "/usage/file", export, mode="replace")
    assert (await voc_kg(live), await voc_kg(live, "undertread")) == ({}, {"2026-03": 450})


async def test_a_file_that_changes_after_a_correction_by_hand(live):
    sheet = HEADER + "2026-03-02,cleanup,Cleaner,50,kg,,\n2026-03-09,cleanup,Cleaner,{},kg,,\n"
    [number] = (await upload(live, "/usage/file", sheet.format(600)))["entries"]
    rows = cleaner(40, date="2026-03-02")["rows"] + cleaner(600, date="2026-03-09")["rows"]
    await live.post("/usage", cleaner() | {"rows": rows}, corrects=number)

    change = await upload(live, "/usage/file", sheet.format(650), preview=True)
    [warning] = [words for words in change["warnings"] if "not in this file" in words]
    assert ("600 kg" in warning, "40 kg" in warning, "replace" in change["offers"]) == (True, False, True)
    change = await upload(live, "/usage/file", sheet.format(650), preview=True, mode="replace")
    assert any("would come back" in words and "50 kg" in words for words in change["warnings"])


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("2026-03,cleanup,Cleaner,100,kg,opening,\n2026-03,cleanup,Cleaner,600,kg,closing,\n", "count as purchases"),
        ("2026-03,cleanup,VOC,1000,kg,emitted,\n", "worked out elsewhere, and both count"),
    ],
)
async def test_use_by_day_beside_another_account_of_it_is_pointed_out(live, rows, doubt):
    await live.post("/usage", cleaner(1000, date="2026-03-02"))
    assert doubt in " ".join((await upload(live, "/usage/file", HEADER + rows))["warnings"])
    assert doubt in " ".join((await checklist(live, "2026-03"))["No figure is in doubt"])


async def test_purchases_that_a_stock_sheet_has_too_are_pointed_out(live):
    await as_purchases(live)
    await upload(live, "/usage/file", "Received,Item,Kilos\n3/13/2026,Cleaner,500\n")
    stocks = "month,facility,material,opening,purchases,closing,unit\n2026-03,cleanup,Cleaner,100,500,50,kg\n"
    doubt = "Cleaner is entered both as deliveries and for the month"
    assert doubt in (await upload(live, "/usage/file", stocks))["warnings"][0]
    assert doubt in (await live.get("/emissions/months/2026-03"))["checklist"][-1]["points"][0]


@pytest.mark.parametrize(
    ("fixed", "mode"),
    [("2026-03-03,cleanup", "new"), ("2026-03-02,undertread", "new"), ("2026-03-02,undertread", "replace")],
)
async def test_a_row_whose_day_or_facility_was_put_right_in_the_file_is_pointed_out(live, fixed, mode):
    await upload(live, "/usage/file", HEADER + "2026-03-02,cleanup,Cleaner,500,kg,,\n")
    preview = await upload(live, "/usage/file", f"{HEADER}{fixed},Cleaner,500,kg,,\n", preview=True, mode=mode)
    assert "On record, and not in this file: Cleaner on 2026-03-02 (500 kg)." in preview["warnings"][0]


async def test_rows_follow_a_material_whose_name_is_corrected(live):
    await upload(live, "/usage/file", HEADER + "2026-03,cleanup,Cleaner,500,kg,,\n")
    number = (await live.get("/materials"))["items"][1]["revisions"][0]["entry"]["number"]
    await live.post("/materials", {"material": "Wash", "voc_percent": 100, **WHY}, corrects=number)
    await upload(live, "/usage/file", HEADER + "2026-03,cleanup,Wash,500,kg,,\n")
    assert await voc_kg(live) == {"2026-03": 500}
