import random
from fractions import Fraction

import pytest

from tests.rules.test_calculations import FOLDER, STACK_RUN, calc


def test_opacity_is_decided_by_the_worst_24_readings_anywhere(ventwatch):
    found = ventwatch("calc", "opacity", FOLDER / "opacity.toml", "--format", "json").json()
    [run] = found["runs"]
    assert run["set_averages"] == [280 / 24, 10]
    assert (run["highest_average"], run["highest_from_reading"], found["complies"]) == (460 / 24, 13, True)
    assert calc("opacity", limit_percent=15).complies is False
    assert calc("opacity", limit_percent=None).complies is None
    assert "Result: complies" in ventwatch("calc", "opacity", FOLDER / "opacity.toml").out


def test_opacity_on_its_limit_complies_and_any_run_can_fail():
    steady = {"readings": [20] * 30}
    assert calc("opacity", runs=[steady]).complies is True
    found = calc("opacity", runs=[steady, {"readings": [20] * 29 + [25]}])
    assert (found.complies, found.runs[1].set_averages) == (False, [20])


def test_opacity_against_the_naive_sums():
    chance = random.Random(9)
    for _ in range(50):
        readings = [5 * chance.randrange(21) for _ in range(chance.randrange(24, 100))]
        averages = [Fraction(sum(readings[at : at + 24]), 24) for at in range(len(readings) - 23)]
        [run] = calc("opacity", runs=[{"readings": readings}]).runs
        assert run.highest_average == float(max(averages))
        assert len(run.set_averages) == len(readings) // 24


def test_the_published_impactor_run(ventwatch):
    [run] = ventwatch("calc", "sizing", FOLDER / "sizing.toml", "--format", "json").json()["runs"]
    assert [round(share, 1) for share in run["percent_below"]] == [100, 91.0, 91.0, 85.9, 75.6, 61.5, 48.7, 29.5]
    assert (round(run["pm10_percent"], 1), round(run["pm2_5_percent"], 1)) == (95.8, 77.5)
    assert run["pm10_pounds_per_hour"] == pytest.approx(0.073 * run["pm10_percent"] / 100)


def test_a_size_outside_the_cuts_is_unknown_and_so_is_its_mean():
    on_the_cuts = {"cut_microns": [10, 2.5], "stage_g": [1, 1], "filter_g": 2, "pounds_per_hour": 4}
    found = calc("sizing", runs=[on_the_cuts, on_the_cuts | {"cut_microns": [9, 2.5], "filter_g": 6}])
    assert [(run.pm10_percent, run.pm2_5_percent) for run in found.runs] == [(75, 50), (None, 75)]
    assert (found.pm10_percent, found.pm2_5_percent, found.pm2_5_pounds_per_hour) == (None, 62.5, 2.5)


def catching(*grams, **more):
    return [STACK_RUN | {"particulate_g": one} | more for one in grams]


def test_a_stack_tests_mean_decides_and_not_its_worst_run():
    runs = catching(0.0142, 0.0284, 0.0426, rubber_removed_pounds_per_hour=50)
    found = calc("stack", runs=runs, limit_pounds_per_hour=0.15)
    assert found.mean.pounds_per_hour == pytest.approx(2 * 0.0729, abs=1e-4)
    assert found.mean.pounds_per_pound_removed == pytest.approx(found.mean.pounds_per_hour / 50)
    assert found.complies is True
    assert calc("stack", runs=runs, limit_pounds_per_hour=0.15, limit_grains_per_dscf=0.0079).complies is False
    assert calc("stack", runs=runs).complies is None


@pytest.mark.parametrize(
    "runs",
    [
        catching(0.01, 0.01),
        catching(0.01, 0.01, 0.01, nozzle_inches=0.2),
        catching(0.01, 0.01, 0.01, rubber_removed_pounds_per_hour=0.01),
        catching(None, None, None, catch={"probe_g": 0.03, "acetone_blank_g": 0.3, "filter_g": 0.005}),
    ],
)
def test_too_few_runs_or_unacceptable_ones_cannot_comply_but_can_exceed(runs):
    within = calc("stack", runs=runs, limit_pounds_per_hour=1)
    assert within.complies is None
    assert within.warnings
    assert calc("stack", runs=runs, limit_pounds_per_hour=0.001).complies is False


def test_a_catch_in_parts_leaves_the_impingers_beside_it():
    def run(**catch):
        return calc("stack", runs=catching(None, catch={"probe_g": 0.0051, "filter_g": 0.01} | catch)).runs[0]

    parts = run(acetone_blank_g=0.0009, impingers_g=0.0284)
    assert (parts.particulate_g, parts.pounds_per_hour) == (0.0142, calc("stack").runs[0].pounds_per_hour)
    assert parts.impingers_pounds_per_hour == pytest.approx(2 * parts.pounds_per_hour)
    slip = run(acetone_blank_g=0.9)
    assert (slip.particulate_g, len(slip.warnings)) == (0.01, 1)
