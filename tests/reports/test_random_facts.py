"""After any sequence of facts, the list of breaches and every form of report agree, and a fact can be undone."""

import csv
import io
import json
import random
import re

import fastexcel
import pytest

from tests.support.breaches import DAYS, QUARTER, at, month, note
from tests.support.pdfs import text_of
from tests.support.tiers import mostly_slow
from ventwatch.record.seals.verifying import verify
from ventwatch.reports.rendering.formats import render_with_charts

STEPS = 12
NONE = re.compile(r"\b[Nn]o (excursions|deviations)\b|summary alone is enough")


class Engineer:
    """Enters random facts. Each of the first three returns the number of an entry that can be voided."""

    def __init__(self, plant, seed):
        self.plant, self.random = plant, random.Random(seed)
        self.count = 0

    async def test(self):
        self.count += 1
        average = self.random.choice([1400, 1545, 1560, 1575, 1650])
        return await self.plant.enter_test(average, f"T{self.count}", at(self.random.randrange(90) + self.count / 60))

    async def exclusion(self):
        first = self.random.choice([10, 34, 58, self.random.randrange(100)])
        kind = self.random.choice(["calibration", "maintenance", "idle"])
        return await self.plant.exclude(first, first + self.random.choice([0.25, 1, 8]), kind, f"reason {first}")

    async def month(self):
        body = month(self.random.choice([8, 10, 12.82, 15]), self.random.choice(["2026-02-01", "2026-03-01"]))
        await self.plant.post("/facilities/tread/months", body)

    async def correction(self):
        tests = [entry for entry in await self.standing() if entry["kind"] == "test"]
        if tests:
            details = self.random.choice(tests)["details"]
            await self.plant.enter_test(self.random.choice([1500, 1560, 1650]), details["id"], details["ended"])

    async def void(self):
        if entries := await self.standing():
            await self.plant.void(self.random.choice(entries)["number"])

    async def note(self):
        if breaches := await self.plant.breaches():
            self.count += 1
            breach = await self.plant.get(f"/breaches/{self.random.choice(breaches)['id']}")
            also = [row["id"] for row in breach["event_breaches"] if self.random.random() < 0.5]
            await self.plant.post(f"/breaches/{breach['id']}/notes", note(f"cause{self.count}x", also=also))

    async def notice(self):
        if breaches := await self.plant.breaches():
            breach = self.random.choice(breaches)
            notified = max(breach["detected"], self.random.choice([at(0), at(400)]))
            await self.plant.post(f"/breaches/{breach['id']}/notices", {"notified": notified, "recipient": "the desk"})

    async def standing(self):
        entries = await self.plant.all_items("/entries", kind="test,exclusion,month,notice,downtime")
        return [entry for entry in entries if not entry["replaced_by"]]

    async def act(self):
        acts = [self.test, self.exclusion, self.month, self.correction, self.void, *[self.note, self.notice] * 2]
        await self.random.choice(acts)()


async def assert_reports_agree(plant, requirement, days, drawn):
    listed = await plant.breaches(requirement, days)
    report = plant.report(requirement, days)
    assert json.loads(render_with_charts(report, "json", {}))["breaches"] == listed
    assert len(listed) + sum(report.other_breaches.values()) == len(await plant.breaches(None, days))
    own = await plant.all_items("/excursions", requirement=requirement)
    assert {(row["id"], row["cause"]) for row in own} >= {(row.id, row.cause) for row in report.excursions}
    assert {row.id for row in report.excursions} == {
        row["id"] for row in listed if (row["kind"], row["requirement"]) == ("excursion", requirement)
    }
    assert all(notice["notified"] >= row["start"] for row in listed for notice in row["notices"] if row["notice_due"])
    if listed:
        assert not NONE.search(" ".join([report.headline, *report.statements]))
        assert not report.summary_is_enough or {row["kind"] for row in listed} == {"excursion"}
    if not drawn:
        return
    text = text_of(render_with_charts(report, "pdf", {}))
    assert not (listed and re.search(r"\b[Nn]o (excursions|deviations)\b", text))
    assert all(f"No. {number}. {row['title']}" in text for number, row in enumerate(listed, 1))
    assert ("LATE" in text) == any(row["notice_state"] == "late" for row in listed)
    assert all(row["cause"] in text for row in listed if row["cause"])
    sheet = fastexcel.read_excel(render_with_charts(report, "xlsx", {})).load_sheet("Breaches").to_polars()
    assert sheet["Id"].to_list() == ([row["id"] for row in listed] or ["None"])


def said(breaches):
    fields = "kind", "requirement", "check", "start", "end", "cause", "excess_emissions", "notices", "notice_state"
    return sorted(json.dumps([row[field] for field in fields]) for row in breaches)


@pytest.mark.parametrize("seed", mostly_slow(range(4), quick=0, in_ci=2))
async def test_the_list_and_the_reports_agree_and_a_fact_can_be_undone(troubled, db, seed):
    async with troubled() as plant:
        engineer = Engineer(plant, seed)
        for step in range(STEPS):
            await engineer.act()
            drawn = engineer.random.choice(["bbb", "neshap", "permit"])
            days = engineer.random.choice([QUARTER, DAYS, (DAYS[0], DAYS[0])])
            for requirement in ("bbb", "neshap", "permit"):
                await assert_reports_agree(plant, requirement, days, requirement == drawn)

            breaches = await plant.breaches()
            exported = csv.DictReader(io.StringIO((await plant.live.client.get("/api/v1/breaches.csv")).text[1:]))
            assert [row["id"] for row in exported] == [row["id"] for row in breaches]
            unnotified = {row["id"] for row in breaches if "notice" in row["lacks"]}
            assert {duty["breach"] for duty in await plant.all_items("/duties") if duty["breach"]} == unnotified

            if step % 2:
                revised = [(row.start, row.fate) for row in plant.report().revised_excursions]
                await plant.void(await engineer.random.choice([engineer.test, engineer.exclusion])())
                assert said(await plant.breaches()) == said(breaches)
                assert [(row.start, row.fate) for row in plant.report().revised_excursions] == revised
    with db.reading("riverside") as tx:
        assert verify(tx, None).problems == []
