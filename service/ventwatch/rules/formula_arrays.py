"""Works out a formula's steps on arrays, in double precision."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ventwatch.rules.formula_parsing import Step
from ventwatch.rules.rounding import FlagArray, IntArray
from ventwatch.rules.working import as_written

_MILLION = 1_000_000
_TOO_LARGE = 1e9
# Each of these needs all of its values.
_OF_ONE: dict[str, Callable[[Any], Any]] = {
    "positive": np.positive,
    "negative": np.negative,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "not": np.logical_not,
}
_OF_SEVERAL: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "min": np.minimum,
    "max": np.maximum,
}


class _Result(NamedTuple):
    value: NDArray[np.float64]
    valid: FlagArray


def worked_out(
    steps: Sequence[Step], values: Sequence[IntArray], valid: Sequence[FlagArray], is_state: bool
) -> tuple[IntArray, FlagArray]:
    """Values are in millionths. With no inputs, the answer has one place."""
    length = len(values[0]) if values else 1
    results: list[_Result] = []
    with np.errstate(all="ignore"):
        for step in steps:
            if step.operation == "number":
                result = _Result(np.full(length, step.operand), np.ones(length, np.bool_))
            elif step.operation == "channel":
                place = int(step.operand)
                result = _Result(values[place] / _MILLION, valid[place])
            else:
                result = _applied(step.operation, results[-step.takes :])
                del results[-step.takes :]
            results.append(result)
        [answer] = results
        is_valid = answer.valid & (np.abs(answer.value) < _TOO_LARGE)
    kept = np.where(is_valid, answer.value, 0.0)
    if is_state:
        return np.where(kept != 0, _MILLION, 0), is_valid
    return _in_millionths(kept), is_valid


def _applied(operation: str, parts: Sequence[_Result]) -> _Result:
    if operation == "if":
        condition, if_true, if_false = parts
        is_true = condition.value != 0
        chosen_is_valid = np.where(is_true, if_true.valid, if_false.valid)
        return _Result(np.where(is_true, if_true.value, if_false.value), condition.valid & chosen_is_valid)
    all_valid = reduce(operator.and_, (part.valid for part in parts))
    if operation == "or":
        any_true = reduce(operator.or_, (part.valid & (part.value != 0) for part in parts))
        return _Result(any_true.astype(np.float64), any_true | all_valid)
    if operation == "and":
        any_false = reduce(operator.or_, (part.valid & (part.value == 0) for part in parts))
        return _Result((~any_false).astype(np.float64), any_false | all_valid)

    if operation in _OF_ONE:
        value = _OF_ONE[operation](parts[0].value)
    else:
        value = reduce(_OF_SEVERAL[operation], (part.value for part in parts))
    is_valid = all_valid & ~np.isnan(value)
    if operation == "/":
        is_valid &= parts[1].value != 0
    return _Result(value.astype(np.float64), is_valid)


def _in_millionths(numbers: NDArray[np.float64]) -> IntArray:
    """Half to even. Floats settle all but those within their own error of a tie, which are rounded as written."""
    scaled = numbers * _MILLION
    rounded = np.rint(scaled)
    is_near_tie = 0.5 - np.abs(scaled - rounded) <= np.abs(scaled) * 2**-50
    values: IntArray = rounded.astype(np.int64)
    distinct, places = np.unique(numbers[is_near_tie], return_inverse=True)
    exact = np.array([round(as_written(number) * _MILLION) for number in distinct.tolist()], np.int64)
    values[is_near_tie] = exact[places]
    return values
