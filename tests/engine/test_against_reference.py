import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import reference
from tests.support.histories import as_row, random_history
from tests.support.tiers import mostly_slow
from ventwatch._released.whole_files import minutes_from_files
from ventwatch.engine.holding import held
from ventwatch.engine.samples import Samples
from ventwatch.engine.stream import DeviceEngine, lead_in_start
from ventwatch.engine.summary import tally
from ventwatch.rules.quantities import Quantity
from ventwatch_drivers.quality import Quality

SEEDS = range(90)


def run_in_pieces(history, cuts, restarts):
    minutes, terms = history.minutes(), history.terms
    engine = DeviceEngine(terms)
    periods = {name: [] for name in engine.checks}
    excursions = {name: {} for name in engine.checks}
    for start, end in pairwise([history.start, *sorted(cuts), history.end]):
        if start in restarts:
            before = {name: check.status() for name, check in engine.checks.items()}
            past = minutes.between(history.start, start)
            still_open = [e for found in excursions.values() for e in found.values() if e.closed is None]
            engine = DeviceEngine(terms)
            engine.resume(past.between(lead_in_start(terms, past) or past.start, start), still_open)
            assert {name: check.status() for name, check in engine.checks.items()} == before
        for name, result in engine.feed(minutes.between(start, end)).items():
            p = result.periods
            averages = [
                Fraction(int(a), 10**6) if enough else None for a, enough in zip(p.average, p.enough, strict=True)
            ]
            periods[name] += zip(p.start.tolist(), p.end.tolist(), averages, strict=True)
            excursions[name] |= {excursion.detected: excursion for excursion in result.excursions}
    return periods, {name: list(found.values()) for name, found in excursions.items()}


@pytest.mark.parametrize("seed", mostly_slow(SEEDS, quick=6))
def test_engine_agrees_however_it_is_split_and_restarted(seed):
    history, rng = random_history(seed), random.Random(seed)
    span = range(history.start, history.end)
    whole = periods, excursions = run_in_pieces(history, [], [])
    for check in history.terms.checks:
        assert periods[check.name] == [(start, end, mean) for start, end, _, mean in history.periods(check.name)]
        rows, covered = history.excursions(check.name)
        assert [as_row(excursion) for excursion in excursions[check.name]] == rows
        counts, series = tally(history.minutes(), check, excursions[check.name]), history.series(check.name)
        assert counts.operating_minutes == sum(operating for _, operating, _ in series)
        assert counts.downtime_minutes == sum(operating and value is None for _, operating, value in series)
        assert counts.excursion_minutes == len(covered)

    cuts = rng.choices(span, k=12)
    assert run_in_pieces(history, cuts, []) == whole
    assert run_in_pieces(history, cuts, cuts) == whole
    if seed < 18:
        assert run_in_pieces(history, span, set(rng.sample(span, 60))) == whole


@pytest.mark.slow
def test_the_random_histories_have_excursions_in_every_method():
    for method in range(3):
        histories = [random_history(seed) for seed in SEEDS[method:30:3]]
        assert sum(len(h.excursions(h.terms.checks[0].name)[0]) for h in histories) >= 5


def test_a_block_that_skips_minutes_is_refused():
    history = random_history(0)
    engine = DeviceEngine(history.terms)
    engine.feed(history.minutes().between(history.start, history.start + 5))
    with pytest.raises(ValueError, match="last one ended"):
        engine.feed(history.minutes().between(history.start + 6, history.start + 9))


@given(
    st.lists(st.tuples(st.integers(0, 400), st.none() | st.integers(-5, 5)), min_size=1, max_size=40),
    st.sampled_from([1, 7, 30, 60, 300]),
    st.none() | st.integers(1, 15),
)
def test_minutes_from_a_file_agree(rows, step, hold):
    rows = [(tick * step, value) for tick, value in rows]
    samples = Samples(
        np.array([time * 10**6 for time, _ in rows]),
        np.array([value or 0 for _, value in rows]),
        np.array([Quality.SENTINEL if value is None else Quality.GOOD for _, value in rows], np.uint8),
    )
    device = random_history(0, length=1, kind="thermal").device
    minutes, _ = minutes_from_files(device, {"combustion": [held(samples, hold)]})

    wanted, _ = reference.channel_minutes([(t, v if v is None else Fraction(v, 10**6)) for t, v in rows], hold)
    assert (minutes.start, minutes.end) == (min(wanted), max(wanted) + 1)
    values, valid = minutes.values_of(Quantity("combustion"))
    found = {minutes.start + int(index): Fraction(int(values[index]), 10**6) for index in np.flatnonzero(valid)}
    assert found == {minute: reference.mean(good) for minute, good in wanted.items() if good}
