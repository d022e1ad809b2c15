import os

import pytest

from tests.support.crashing import crash_test
from tests.support.needs import need


@pytest.mark.parametrize("kind", ["sqlite", "timescale", pytest.param("plain", marks=pytest.mark.soak)])
@pytest.mark.slow
async def test_kills_and_database_stops_lose_and_double_nothing(kind, tmp_path):
    need(kind == "sqlite" or os.environ.get("VENTWATCH_TEST_DATABASES"), "VENTWATCH_TEST_DATABASES is not set")
    verdict, samples = await crash_test(kind, tmp_path, kills=4, stops=1, seed=7)
    assert samples > 20
    assert verdict.minutes > 20
