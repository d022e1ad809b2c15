import pytest

from tests.support.cases import CASES
from tests.support.live import by_minute, polled_plant

TEXT = (CASES["catalyst-fading"] / "plant.toml").read_text()
PLANT = polled_plant(TEXT.replace('kind = "catalytic"', 'kind = "catalytic"\npressure_drop_band = [4, 8]'))


def with_drop(drop):
    return {"inlet": 340, "outlet": 400, "inlet_pressure": 2 + drop, "outlet_pressure": 2}


async def shown(live):
    drop = (await live.get("/devices/unit-1"))["pressure_drop"]
    return drop["value"], drop["outside_band"]


async def is_in_alarm(live):
    return any(alarm["kind"] == "pressure" and alarm["active"] for alarm in await live.all_items("/alarms"))


@pytest.mark.parametrize(("drop", "outside"), [(3.9, True), (4, False), (8, False), (8.1, True)])
async def test_a_drop_past_either_end_of_its_band_is_shown_and_alarms_until_it_returns(running, drop, outside):
    async with running(PLANT, by_minute((3, with_drop(drop)), (1, with_drop(6)))) as live:
        await live.pass_minutes(2)
        assert await shown(live) == (drop, outside)
        assert await is_in_alarm(live) is outside

        await live.pass_minutes(3)
        assert await shown(live) == (6, False)
        assert not await is_in_alarm(live)
