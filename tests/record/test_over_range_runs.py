from tests.compliance.test_compliance import runs_from
from tests.support.cases import CASES
from tests.support.live import by_minute, polled_plant

PLANT = polled_plant((CASES["analyzer-over-range"] / "plant.toml").read_text())


async def test_a_run_in_which_the_analyzer_was_over_its_range_makes_no_baseline(running):
    async with running(PLANT, by_minute((90, 30), (1, 150), (1, 30))) as live:
        await live.pass_minutes(320, flush_every=160)
        refusal = await live.post("/devices/unit-1/performance-tests", runs_from(6), status=[422])
        assert "runs[2]: organics was over its range" in refusal["detail"]
        assert (await live.get("/devices/unit-1"))["checks"]["organics"]["baseline"] == 35

        [entry] = (await live.post("/devices/unit-1/performance-tests", runs_from(8)))["entries"]
        assert entry["details"]["averages"] == {"organics": {"ppmv": 30}}
