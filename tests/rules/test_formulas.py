import random
from fractions import Fraction

import numpy as np
import pytest

from tests.support.random_equipment import formula_minute, random_formula, written
from ventwatch.rules.formula import Formula
from ventwatch.rules.formula_parsing import FormulaError, parse_formula


def evaluated(text, unit, columns):
    formula = Formula.of(text, unit)
    values = [np.array([round((value or 0) * 10**6) for value in columns[name]]) for name in formula.inputs]
    valid = [np.array([value is not None for value in columns[name]]) for name in formula.inputs]
    result = formula.evaluate(values, valid)
    return [Fraction(int(value), 10**6) if is_valid else None for value, is_valid in zip(*result[:2], strict=True)]


def test_random_formulas_agree_with_the_naive_reference():
    rng = random.Random(1)
    choices = [None, 0, 0, 1, -2, Fraction(1, 2), Fraction(1, 10**6), Fraction(3, 10**6), Fraction(787_300_001, 10**6)]
    columns = {name: [rng.choice(choices) for _ in range(40)] for name in "abc"}
    for _ in range(400):
        tree = ("+", "a", 0) if rng.random() < 0.01 else random_formula(rng, "abc", 3)
        unit = rng.choice(["%", "%", "state"])
        found = evaluated(written(tree), unit, columns)
        minutes = [{name: columns[name][index] for name in "abc"} for index in range(len(found))]
        assert found == [formula_minute(tree, values, unit == "state") for values in minutes], written(tree)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("2 + 3 * on - -1 / 4", Fraction(21, 4)),
        ("on or lost", 1),
        ("lost or off", None),
        ("lost and off", 0),
        ("not off and on", 1),
        ("lost if off else 7", 7),
        ("1 if lost else 1", None),
        ("off * lost", None),
        ("on / off", None),
        ("on or on / off", 1),
        ("sqrt(-on)", None),
        ("on * 1e9", None),
        ("on * 1e9 / 10", 10**8),
        ("on * 0.0000025", Fraction(2, 10**6)),
        ("max(off,\n  débit, 2)", 3),
        ("-" * 498 + "on", 1),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_formula_means_what_the_manual_says(text, wanted):
    assert evaluated(text, "%", {"on": [1], "off": [0], "lost": [None], "débit": [3]}) == [wanted]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a | b", "'|' is not allowed at character 3, in 'a ▶| b'; write `or`"),
        ("débit < b < c", "comparisons cannot be chained at character 13"),
        ("a == 1", "seldom exactly equal"),
        ("a ** 2", "there are no powers"),
        ("a // 2", "at character 3"),
        ("a.real", "at character 2"),
        ("a[0]", "at character 2"),
        ("a # note", "at character 3"),
        ("__import__('os')", "at character 12"),
        ("exec(a)", "there is no function 'exec'"),
        ("min(a)", "min takes two or more values"),
        ("abs(a, b)", "abs takes one value"),
        ("min(*a, b)", "this is not allowed at character 5"),
        ("min(a for a in b)", "min takes two"),
        ("a in b", "this is not allowed"),
        ("a and True", "write 1 for true"),
        ("0x10", "this is not a number"),
        ("2a", "this is not a number"),
        ("1e999", "too large"),
        ("0,5 * a", "write decimals with a point"),
        ("(a + b", "check its brackets"),
        ("a +", "it cannot be read"),
        ("(" * 240 + "a" + ")" * 240, "it cannot be read"),
        ("a + " * 125 + "a", "longer than 500 characters at character 501"),
    ],
    ids=lambda value: value[:24],
)
def test_anything_else_is_refused_at_its_place(text, message):
    with pytest.raises(FormulaError) as refusal:
        parse_formula(text)
    assert message in str(refusal.value)
