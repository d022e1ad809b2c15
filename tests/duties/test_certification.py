"""The annual compliance certification."""

import json

import pytest

from tests.support import emissions
from tests.support.bundles import files_in, verdict_on
from tests.support.duties import OXIDIZER, PERMIT, SITE, TERM, duty, office, plant_of
from tests.support.pdfs import text_of
from ventwatch.reports.rendering.formats import render_with_charts

DAYS = "2026-03-02", "2026-03-03"
DAILY = duty("hood", 'every = "day"', "since = 2026-03-02")
ANSWER = {"first_day": DAYS[0], "last_day": DAYS[1], "compliance": "continuous", "basis": "I saw the files"}


def verdicts(report):
    return {term.id: (term.proposed, term.compliance) for term in report.certification.terms}


async def test_a_term_is_continuous_only_while_the_record_or_an_answer_shows_it(running, tmp_path):
    site = plant_of(OXIDIZER, DAILY, TERM)
    async with office(running, site, "2026-03-02T09:00") as plant:
        done = await plant.post("/duties/hood/done", {})
        plant.go_to("2026-03-03T09:00")
        await plant.post("/duties/hood/done", {})
        assert set(verdicts(plant.report(*DAYS, certification=True)).values()) == {(None, None)}  # it is not over
        assert "not over" in await plant.refusal("/certification/answers", ANSWER | {"term": "permit/listed/records"})

        plant.go_to("2026-03-10T09:00")
        await plant.import_hours("2026-03-02T00:00", (20, 1500, 1), (2, "fault", 1), (27, 1500, 1))
        draft = plant.report(*DAYS, certification=True)
        check = "permit/check/rto-1/minimum"
        assert verdicts(draft) == {
            check: (None, None),
            "permit/duty/hood": ("continuous", "continuous"),
            "permit/listed/records": (None, None),
        }
        assert [point.kind for point in draft.open_points].count("terms") == 2
        [doubt] = draft.certification.terms[0].doubts
        assert doubt in await plant.refusal("/certification/answers", ANSWER | {"term": check})
        await plant.post("/certification/answers", ANSWER | {"term": check, "doubts": [doubt]})
        await plant.post("/certification/answers", ANSWER | {"term": "permit/listed/records"})

        order = {"requirement": "permit", "first_day": DAYS[0], "last_day": DAYS[1], "why": "a test"}
        issued = await plant.post("/reports", order | {"certification": True})
        printed = text_of((await plant.live.client.get(f"/api/v1/reports/{issued['number']}?format=pdf")).content)
        assert "Compliance was continuous with every term that is listed here." in printed
        assert "2 h 00 min of operating time was not judged" in printed  # an answer hides nothing
        [row] = await plant.live.all_items("/reports")
        assert (row["certification"], row["outdated"]) == (True, False)
        assert plant.report(*DAYS).earlier_copy is None  # it is not the periodic report

        deviation = {"requirement": "permit", "term": "records", "what": "A box was lost", "start": "2026-03-03T08:00"}
        await plant.post("/deviations", deviation)
        await plant.post(f"/entries/{done['number']}/void", {"why": "It was not done"})
        await plant.post(
            "/devices/rto-1/exclusions",
            {"kind": "maintenance", "start": "2026-03-02T01:00", "end": "2026-03-02T02:00", "why": "a test"},
        )
        assert verdicts(plant.report(*DAYS, certification=True)) == {
            check: (None, None),
            "permit/duty/hood": ("intermittent", "intermittent"),
            "permit/listed/records": ("intermittent", "intermittent"),
        }
        refusal = await plant.refusal("/certification/answers", ANSWER | {"term": "permit/listed/records"})
        assert "has a breach on record" in refusal
        [row] = await plant.live.all_items("/reports")
        assert "The term “Look at the hood” was certified as continuous, and is now intermittent." in row["differences"]
        assert [due["report"] for due in await plant.due("certification") if due["report"]] == [issued["number"]]

        query = {"requirement": "permit", "from": DAYS[0], "to": DAYS[1], "format": "zip", "certification": True}
        files = files_in((await plant.live.client.get("/api/v1/report", params=query)).content)
    assert verdict_on(files, tmp_path).problems == []
    forged = json.loads(files["report.json"])
    forged["certification"]["terms"][1]["compliance"] = "continuous"
    forged["duties"][0]["periods"][0]["state"] = "done"
    problems = " ".join(verdict_on(files | {"report.json": json.dumps(forged).encode()}, tmp_path).problems)
    assert "in no term that is certified as intermittent" in problems
    assert "does not give the periods of the duties" in problems


async def test_every_breach_of_every_included_requirement_is_in_a_term(troubled):
    async with troubled() as live:
        query = {"requirement": "permit", "from": "2026-03-02", "to": "2026-03-06", "certification": True}
        report = await live.get("/report", **query)
    terms = {term["id"]: term for term in report["certification"]["terms"]}
    assert {term_id: term["compliance"] for term_id, term in terms.items()} == {
        "permit/check/rto-1/minimum": "intermittent",
        "permit/notices/": "intermittent",
        "bbb/check/rto-1/combustion": "intermittent",
        "bbb/months/tread": None,
        "neshap/check/rto-1/daily": "intermittent",
        "neshap/limit//hap": None,
        "neshap/duty/neshap-rto-1-sensors": None,
    }
    assert {one for term in terms.values() for one in term["breaches"]} == {row["id"] for row in report["breaches"]}


def test_the_command_writes_it(ventwatch, tmp_path):
    (tmp_path / "plant.toml").write_text(SITE + PERMIT + OXIDIZER + DAILY + TERM)
    rows = [f"2026-03-02T{n // 4:02}:{n % 4 * 15:02},1500,1" for n in range(96)]
    (tmp_path / "day.csv").write_text("\n".join(["time,TE,RUN", *rows]))
    assert ventwatch("import", tmp_path / "plant.toml", tmp_path / "day.csv").status == 0
    days = "--from", "2026-03-02", "--to", "2026-03-02"
    out = tmp_path / "year.xlsx"
    made = ventwatch(
        "report", tmp_path / "plant.toml", *days, "--requirement", "permit", "--certification", "--out", out
    )
    assert "compliance was intermittent for 1, NOT YET KNOWN for 1 and continuous for 1." in made.out
    assert "the term “Keep records for five years” has not been answered" in made.err.replace("The term", "the term")
    assert out.exists()


YEAR = "2027-01-01", "2027-12-31"
MONTHLY = duty("hood", 'every = "month"', "since = 2027-01-01")
YEARLY = MONTHLY.replace("month", "year")


@pytest.mark.parametrize(
    ("first", "changes", "unfollowed"),
    [
        (MONTHLY, {"02-28T23:00": "", "12-20T09:00": MONTHLY.replace("01-01", "12-01")}, "2027-02-01 to 2027-11-30"),
        (MONTHLY, {"01-10T09:00": YEARLY}, "2027-02-01 to 2027-12-31"),
        (MONTHLY, {"01-10T09:00": MONTHLY.replace("2027", "2028")}, "2027-02-01 to 2027-12-31"),
        (YEARLY.replace("hood]", "other]"), {"12-31T09:00": ""}, "2027-01-01 to 2027-12-31"),
        (duty("other", "due = 2027-12-31"), {"12-31T09:00": ""}, "2027-01-01 to 2027-12-31"),
    ],
    ids=["taken out", "less often", "a later start", "removed on its last day", "one-off, removed"],
)
async def test_an_edit_that_leaves_days_unfollowed_leaves_the_term_undetermined(running, first, changes, unfollowed):
    async with office(running, plant_of(first), "2027-01-01T09:00") as plant:
        await plant.post("/duties/hood/done", {}, (201, 404))
        for time, duties in changes.items():
            plant.go_to(f"2027-{time}")
            await plant.change_to(plant_of(duties))
        plant.go_to("2027-12-31T10:00")
        if "12-20T09:00" in changes:
            await plant.post("/duties/hood/done", {})
        plant.go_to("2028-01-05T09:00")
        report = plant.report(*YEAR, certification=True)
    [term] = report.certification.terms
    assert (term.compliance, term.doubts) == (None, [f"it was not followed here for {unfollowed}"])
    assert "the duty “Look at the hood”" in text_of(render_with_charts(report, "pdf", {}))  # among the changes


async def test_a_duty_that_is_waived_or_excused_by_a_doubtful_signal_is_not_proposed_as_continuous(running):
    excused = duty("hood", 'every = "week"', "since = 2026-03-02", 'device = "rto-1"')
    waived = duty("other", 'every = "week"', "since = 2026-03-02")
    days = {"first_day": "2026-03-02", "last_day": "2026-03-15", "why": "a test"}
    async with office(running, plant_of(OXIDIZER, excused, waived), "2026-03-17T09:00") as plant:
        await plant.import_hours("2026-03-02T00:00", (15 * 24, 1500, 0))
        await plant.post("/duties/other/waivers", days)
        assert set(verdicts(plant.report("2026-03-02", "2026-03-15", certification=True)).values()) == {(None, None)}
        await plant.post(
            "/devices/rto-1/shutdowns", {"start": "2026-03-02T00:00", "end": "2026-03-17T00:00", "why": "x"}
        )
        after = verdicts(plant.report("2026-03-02", "2026-03-15", certification=True))
        assert (after["permit/duty/hood"][0], after["permit/duty/other"][0]) == ("continuous", None)


async def test_it_goes_out_of_date_for_what_it_prints_and_not_for_a_later_device(running):
    async with office(running, plant_of(DAILY, TERM), "2026-03-04T09:00") as plant:
        await plant.post("/duties/hood/done", {"done": "2026-03-02T09:00"})
        done = await plant.post("/duties/hood/done", {"done": "2026-03-03T09:00"})
        await plant.post("/certification/answers", ANSWER | {"term": "permit/listed/records"})
        order = {"requirement": "permit", "first_day": DAYS[0], "last_day": DAYS[1], "why": "a test"}
        await plant.post("/reports", order | {"certification": True})

        def differences():
            return plant.report(*DAYS, certification=True).earlier_copy.differences

        plant.go_to("2026-06-01T09:00")
        await plant.change_to(plant_of(DAILY, TERM, OXIDIZER, duty("new", 'every = "day"')))
        assert differences() == []
        await plant.post(
            "/duties/hood/done", {"result": "problem", "note": "No door", "why": "x"}, corrects=done["number"]
        )
        await plant.change_to(plant_of(DAILY, TERM.replace("Keep records for five years", "No smoke")))
        assert differences() == [
            "The term “No smoke” was certified as continuous, and is now not answered.",
            "Look at the hood, 2026-03-03 09:00 CST: this was not reported. A problem was found. No door.",
        ]


async def test_a_limit_has_the_breach_of_a_month_that_the_year_cuts_and_needs_a_result_for_every_month(running):
    case = emissions.EMISSION_CASES["hap-lost-day-exceeds"]
    async with office(running, emissions.plant_of(case), "2026-05-04T09:00") as plant:
        await emissions.enter_case(plant.live, case)
        for days, verdict in {("2025-03-15", "2026-03-14"): "intermittent", ("2025-01-01", "2025-12-31"): None}.items():
            assert verdicts(plant.report(*days, "neshap", certification=True))["neshap/limit//hap"] == (
                verdict,
                verdict,
            )


SHEET = "material,from,pounds_per_gallon,voc_percent\nCement,,6.25,90\n"
USAGE = "date,facility,material,amount,unit,kind\n"
FIRST_YEAR = "2026-01-01", "2026-12-31"


async def test_a_limit_is_not_continuous_over_months_in_which_it_had_left_the_plant_file(running):
    mixer = '[facilities.mixer]\noperation = "other"\nsince = 2026-01-01\n'
    limit = '[limits.voc]\nrequirement = "permit"\npollutant = "voc"\ntons = 1\nmonths = 1\n'
    async with office(running, plant_of(mixer, limit), "2026-01-01T09:00") as plant:
        plant.go_to("2026-03-20T09:00")
        await plant.change_to(plant_of(mixer))
        plant.go_to("2026-11-20T09:00")
        await plant.change_to(plant_of(mixer, limit))
        plant.go_to("2027-01-20T09:00")
        await emissions.upload(plant.live, "/materials/file", SHEET)
        rows = "".join(f"2026-{month:02},mixer,Cement,100,kg,\n" for month in range(1, 13))
        await emissions.upload(plant.live, "/usage/file", USAGE + rows)
        await emissions.close_months(plant.live, "2026-01", "2026-12")
        for first_day in ("2026-01-01", "2026-06-01"):
            report = plant.report(first_day, "2026-12-31", certification=True)
            assert verdicts(report) == {"permit/limit/voc": (None, None)}
        report = plant.report("2026-11-01", "2026-12-31", certification=True)
        assert verdicts(report) == {"permit/limit/voc": ("continuous", "continuous")}


async def test_periods_that_run_past_the_end_of_the_year_leave_their_terms_open(running):
    line = '[facilities.side]\noperation = "sidewall"\nstandard = "use"\nsince = 2025-12-01\nweeks_from = 2026-01-05\n'
    yearly = duty("audit", 'every = "year"', 'period_starts = "01-15"', "since = 2026-01-15")
    async with office(running, plant_of(line, yearly), "2025-11-20T09:00") as plant:
        plant.go_to("2027-01-10T09:00")
        [months] = plant.report(*FIRST_YEAR, requirement="bbb", certification=True).certification.terms
        assert "its month from 2026-11-30 to 2027-01-03 has no final result" in months.doubts
        assert verdicts(plant.report(*FIRST_YEAR, certification=True)) == {"permit/duty/audit": (None, None)}
        await plant.post("/duties/audit/done", {})
        assert verdicts(plant.report(*FIRST_YEAR, certification=True)) == {
            "permit/duty/audit": ("continuous", "continuous")
        }
