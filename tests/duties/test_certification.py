"""The annual compliance certification."""

import json

from tests.support.bundles import files_in, verdict_on
from tests.support.duties import OXIDIZER, PERMIT, SITE, TERM, duty, office, plant_of
from tests.support.pdfs import text_of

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
    assert "compliance was intermittent for 1, NOT DETERMINED for 1 and continuous for 1." in made.out
    assert "the term “Keep records for five years” has not been answered" in made.err.replace("The term", "the term")
    assert out.exists()
