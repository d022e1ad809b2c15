"""A formula's present value, while its device is being edited."""

from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import by_minute

COMBUSTION = {"unit": "degC", "connection": "plc", "address": 100, "type": "float32"}
RUN_SIGNAL = {"connection": "plc", "table": "coil", "address": 0}
PLANT = (
    SITE
    + connection("plc")
    + oxidizer("rto-1").replace("\n\n[[", '\noperating = { connection = "plc", table = "coil", address = 0 }\n\n[[')
)


async def test_a_formula_has_a_value_only_from_what_is_polled_as_it_is_stated(editing):
    async with editing(PLANT, by_minute((1, {"combustion": 800, "operating": 1}))) as live:
        await live.pass_minutes(1)

        async def tried(formula, channel="result", unit="degF", **channels):
            body = {"device": "rto-1", "formula": formula, "channel": channel, "unit": unit, "channels": channels}
            return await live.post("/plant/formula-trials", body, (200,))

        async def value(formula, **more):
            return (await tried(formula, **more))["result"]["value"]

        assert await value("combustion * 1.8 + 32", combustion=COMBUSTION | {"monitor": "Type K"}) == 1472
        assert await value("combustion / 2", channel=None, unit=None, combustion=COMBUSTION) == 400
        assert await value("half + 1", half={"unit": "degC", "formula": "te_1 / 2"}, te_1=COMBUSTION) == 401
        assert await value("2 * 3") == 6
        assert await value("a", a={"unit": "degC", "formula": "b"}, b={"unit": "degC", "formula": "a"}) is None

        lines = {"line_1": RUN_SIGNAL | {"unit": "state"}, "line_2": {}}
        either = await tried("line_1 or line_2", "operating", None, **lines)
        assert either["result"]["value"] == 1
        assert either["inputs"]["line_2"]["reason"] == "it is not set up yet"
        assert await value("line_1 and line_2", **lines) is None

        for channel, reason in (
            (COMBUSTION | {"scale": 0.1}, "until its settings are applied"),
            (COMBUSTION | {"unit": "degF"}, "until its settings are applied"),
            ({"unit": "degC", "column": "TE"}, "only from recorder files"),
        ):
            answer = await tried("combustion", combustion=channel)
            assert answer["result"]["value"] is None
            assert reason in answer["inputs"]["combustion"]["reason"]

        assert "divides by zero" in (await tried("1 / (te - 800)", te=COMBUSTION))["result"]["reason"]
        for formula, words in (("te | 1", "te ▶| 1"), ("tee", "did you mean 'te'"), ("result", "leads back")):
            answer = await tried(formula, te=COMBUSTION)
            assert answer["result"] is None
            assert words in answer["fault"]
