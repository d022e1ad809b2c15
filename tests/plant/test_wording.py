"""The one way in which a figure is shown."""

import random
from decimal import Decimal

import pytest

from ventwatch.plant.wording import beside_limit, breach_and_limit, counted, measured, quantity, shown_limit


def read(text):
    return Decimal(text.replace(",", ""))


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (85.392069, "85.39"),
        (771.66, "771.7"),
        (1531.66, "1,531.7"),
        (1540.04, "1,540"),
        (0.0071234, "0.007123"),
        (99.996, "100"),
        (1531.25, "1,531.3"),
        (-0.00712349, "-0.007123"),
        (-0.0, "0"),
        (1e30, "1" + ",000" * 10),
    ],
)
def test_a_measured_value_has_four_digits_and_at_least_one_decimal(value, shown):
    assert measured(value) == shown


@pytest.mark.parametrize(
    ("limit", "low", "high"),
    [
        (1475, "1,475", "1,475"),
        (1475.25, "1,475.25", "1,475.25"),
        (1475.251, "1,475.3", "1,475.2"),
        (85.392069, "85.4", "85.39"),
        (0.007, "0.007", "0.007"),
        (-0.123456, "-0.1234", "-0.1235"),
    ],
)
def test_a_limit_that_is_not_round_is_cut_to_its_cautious_side(limit, low, high):
    assert shown_limit(limit, "below") == low
    assert shown_limit(limit, "above") == high


def test_a_breach_gets_only_the_digits_that_it_needs():
    assert breach_and_limit(1450.123, 1475, "degF") == ("1,450.1 °F", "1,475 °F")
    assert breach_and_limit(1474.9962, 1475, "degF") == ("1,474.996 °F", "1,475 °F")
    assert breach_and_limit(42.000001, 42) == ("42.000001", "42")
    assert beside_limit(10.00000001, 10, "above") == "10.000001"
    assert beside_limit(1475.0001, 1475, "below") == "1,475"


def test_no_breach_reads_as_within_or_equal_to_its_limit():
    chance = random.Random(1)
    for _ in range(5000):
        limit = round(chance.uniform(-1, 1) * 10 ** chance.randint(-4, 7), chance.randint(0, 6))
        violates, sign = chance.choice([("below", -1), ("above", 1)])
        value = limit + sign * chance.uniform(1, 10) * 10 ** chance.randint(-8, 2)
        cut = read(shown_limit(limit, violates))
        assert sign * (read(beside_limit(value, limit, violates)) - cut) > 0, (value, limit)
        assert sign * (Decimal(repr(limit)) - cut) >= 0, limit


def test_sums_and_entered_figures_keep_every_digit():
    assert quantity(1525.123456, "degF") == "1,525.123456 °F"


def test_a_count_agrees_with_its_noun():
    assert [counted(n, "excursion") for n in (0, 1, 1200)] == ["0 excursions", "1 excursion", "1,200 excursions"]
