"""Turns a formula's text into steps. It is parsed and never executed.

Records keep formulas as text, so whatever this accepts today it must always accept.
"""

import ast
import math
import re
from functools import lru_cache
from typing import NamedTuple

LONGEST_FORMULA = 500
_SHOWN_AROUND = 20
_TOKEN = re.compile(
    r" +|[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])|\*(?!\*)|/(?!/)|[<>]=?|[-+(),]", re.A
)
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
    ast.USub: "negative",
    ast.UAdd: "positive",
}
_TAKES_ONE_VALUE = {"abs": True, "sqrt": True, "min": False, "max": False}
_WHAT_IS_ALLOWED = "use channels, numbers, + - * /, < <= > >=, and, or, not, min, max, abs, sqrt and `a if c else b`"
_HINTS = {
    "=": "readings are seldom exactly equal, so compare with < <= > or >=",
    "!": "write `not`, or compare with < or >",
    "&": "write `and`",
    "|": "write `or`",
    "^": "there are no powers; multiply, or use sqrt",
    "*": "there are no powers; multiply, or use sqrt",
    "×": "write *",
    "÷": "write /",
    "−": "write a plain -",
    "–": "write a plain -",
    "≤": "write <=",
    "≥": "write >=",
}


class FormulaError(ValueError):
    pass


class Step(NamedTuple):
    """It takes the results of earlier steps, and leaves its own."""

    operation: str
    takes: int = 0
    """How many results it takes."""
    operand: float = 0
    """A number's value, or a channel's place among the inputs."""


class ParsedFormula(NamedTuple):
    steps: tuple[Step, ...]
    inputs: tuple[str, ...]
    positions: tuple[int, ...]
    """Where each input is first named."""
    negated: frozenset[str]
    """The channels that a `not` takes as true or false."""


@lru_cache(maxsize=256)
def parse_formula(text: str) -> ParsedFormula:
    """Raises FormulaError, which points at the place."""
    return _Parser(text).parse()


def place_in(text: str, position: int) -> str:
    """As in "at character 8, in 'line_a ▶| line_b'"."""
    first = max(position - _SHOWN_AROUND, 0)
    stop = position + _SHOWN_AROUND
    before = ("…" if first else "") + text[first:position]
    after = text[position:stop] + ("…" if stop < len(text) else "")
    excerpt = re.sub(r"\s", " ", f"{before}▶{after}")
    return f"at character {position + 1}, in {excerpt!r}"


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = re.sub(r"[\t\r\n]", " ", text)
        # Python counts places in bytes, and would change some letters. It is given a plain one for each.
        self._plain = re.sub(r"[^\W\x00-\x7f]", "x", self._text)
        self._indent = len(self._text) - len(self._text.lstrip(" "))
        self._steps: list[Step] = []
        self._positions: dict[str, int] = {}
        self._negated: set[str] = set()

    def parse(self) -> ParsedFormula:
        if len(self._text) > LONGEST_FORMULA:
            raise self._mistake(
                LONGEST_FORMULA, f"it is longer than {LONGEST_FORMULA} characters", "make part of it a channel"
            )
        self._check_tokens()
        try:
            tree = ast.parse(self._plain[self._indent :], mode="eval")
        except SyntaxError as error:
            position = self._indent + error.offset - 1 if error.offset else len(self._text)
            hint = "check its brackets" if self._text.count("(") != self._text.count(")") else _WHAT_IS_ALLOWED
            raise self._mistake(min(position, len(self._text)), "it cannot be read", hint) from None
        except (MemoryError, RecursionError):
            raise self._mistake(0, "it is nested too deeply", "make part of it a channel") from None
        self._add(tree.body, is_negated=False)
        inputs = tuple(self._positions)
        return ParsedFormula(tuple(self._steps), inputs, tuple(self._positions.values()), frozenset(self._negated))

    def _check_tokens(self) -> None:
        """Python would take comments, strings and hexadecimal."""
        position = 0
        while position < len(self._text):
            token = _TOKEN.match(self._plain, position)
            if token is None:
                character = self._text[position]
                if character in "0123456789":
                    raise self._mistake(
                        position, "this is not a number", "write one as 12, 0.5 or 1e-3, and * to multiply"
                    )
                raise self._mistake(position, f"{character!r} is not allowed", _HINTS.get(character, _WHAT_IS_ALLOWED))
            position = token.end()

    def _add(self, node: ast.expr, is_negated: bool) -> None:
        if isinstance(node, ast.Name):
            self._add_channel(node, is_negated)
        elif isinstance(node, ast.Constant):
            self._add_number(node)
        else:
            operation, parts = self._operation(node)
            parts_are_negated = operation == "not" or (is_negated and operation in ("and", "or"))
            for part in parts:
                self._add(part, parts_are_negated)
            self._steps.append(Step(operation, len(parts)))

    def _add_channel(self, node: ast.Name, is_negated: bool) -> None:
        position = self._indent + node.col_offset
        name = self._text[position : position + len(node.id)]
        self._positions.setdefault(name, position)
        self._steps.append(Step("channel", operand=list(self._positions).index(name)))
        if is_negated:
            self._negated.add(name)

    def _add_number(self, node: ast.Constant) -> None:
        if isinstance(node.value, bool) or not isinstance(node.value, int | float):
            raise self._mistake(node, f"{node.value!r} is not allowed", "write 1 for true and 0 for false")
        number = float(str(node.value))
        if math.isinf(number):
            raise self._mistake(node, "this number is too large", "check its digits")
        self._steps.append(Step("number", operand=number))

    def _operation(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)], [left, right]
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)], [operand]
            case ast.BoolOp(conjunction, values):
                return _OPERATORS[type(conjunction)], values
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
                return _OPERATORS[type(comparison)], [left, right]
            case ast.Compare(_, [_, _, *_], [_, third, *_]):
                raise self._mistake(third, "comparisons cannot be chained", "write `a < b and b < c`")
            case ast.IfExp(test, body, orelse):
                return "if", [test, body, orelse]
            case ast.Call(ast.Name(name), arguments, []):
                self._check_call(node, name, len(arguments))
                return name, arguments
            case ast.Tuple():
                raise self._mistake(node, "this is a list of values", "write decimals with a point, as 0.5")
        raise self._mistake(node, "this is not allowed", _WHAT_IS_ALLOWED)

    def _check_call(self, node: ast.expr, name: str, count: int) -> None:
        if name not in _TAKES_ONE_VALUE:
            raise self._mistake(node, f"there is no function '{name}'", "use min, max, abs or sqrt, or * to multiply")
        if _TAKES_ONE_VALUE[name] and count != 1:
            raise self._mistake(node, f"{name} takes one value", f"write {name}(a)")
        if not _TAKES_ONE_VALUE[name] and count < 2:
            raise self._mistake(node, f"{name} takes two or more values", f"write {name}(a, b)")

    def _mistake(self, place: ast.expr | int, problem: str, hint: str) -> FormulaError:
        position = place if isinstance(place, int) else self._indent + place.col_offset
        return FormulaError(f"{problem} {place_in(self._text, position)}; {hint}")
