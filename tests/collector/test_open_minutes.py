import numpy as np

from tests.support.live import MINUTE, START
from ventwatch.collector.writing.open_minutes import OpenMinutes
from ventwatch.store.samples import Poll
from ventwatch_drivers.quality import Quality


def test_a_large_plants_minutes_are_each_channels_own():
    """It has too many samples to summarise at once, and its last channels have none."""
    polled, count, random = 4001, 7000, np.random.default_rng(1)
    values = 60 * random.integers(0, 10**9, (2, 60, polled))
    good, no_code = np.zeros(polled, np.uint8), np.zeros(polled, np.uint32)
    gathered = OpenMinutes(count, START // MINUTE)
    gathered.add(
        Poll(micros=START + second * 10**6, first=0, values=row, quality=good, codes=no_code)
        for second, row in enumerate(values.reshape(120, polled))
    )
    [closed] = gathered.close_before(START // MINUTE + 2)

    sampled, unsampled = closed.values[: 2 * polled], closed.values[2 * polled :]
    assert (sampled.mean == values.sum(axis=1).T.ravel() // 60).all()
    assert (sampled.low == values.min(axis=1).T.ravel()).all()
    assert (sampled.high == values.max(axis=1).T.ravel()).all()
    assert set(sampled.count) == {60}
    assert set(unsampled.quality) == {Quality.NO_DATA}
