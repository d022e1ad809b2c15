"""Turns pydantic's validation errors into plain sentences, each headed by the path of its key."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ventwatch.errors import InputError
from ventwatch.inputs.tables import Mistake, suggest

Model = TypeVar("Model", bound=BaseModel)
AS_NUMBER = "[number]"
AS_TABLE = "[table]"
"""The tags of a value that may be either."""
AS_PART = "[part]"
"""The tag of a table that changes only some of another's keys."""

_NOT_KEYS = ("[key]", AS_NUMBER, AS_TABLE, AS_PART)
_MOST_MISTAKES_SHOWN = 10
_LONGEST_KEY_SHOWN = 100
_WORDING = {
    "missing": "missing; add it",
    "int_type": "must be a whole number, without quotes",
    "float_type": "must be a number, without quotes",
    "finite_number": "must be a finite number",
    "string_type": "must be text, in quotes",
    "string_too_short": "must not be empty",
    "bool_type": "must be true or false, without quotes",
    "tuple_type": "must be a list, in [brackets]",
    "string_too_long": "must have at most {max_length:,} characters",
    "too_short": "must not be empty",
    "too_long": "must have at most {max_length} values",
    "dict_type": "must be a table, such as {{ key = value }}",
    "model_type": "must be a table, such as {{ key = value }}",
    "model_attributes_type": "must be a table, such as {{ key = value }}",
    "greater_than": "must be more than {gt:.10g}",
    "greater_than_equal": "must be at least {ge:.10g}",
    "less_than_equal": "must be at most {le:.10g}",
}


def validated(model: type[Model], table: object, where: str = "", context: dict[str, object] | None = None) -> Model:
    """Raises InputError, with a line for each mistake."""
    try:
        return model.model_validate(table, context=context)
    except ValidationError as error:
        lines = [f"{where}: {line}" if where else line for line in describe_all(error.errors())]
        raise InputError("\n".join(lines)) from None


def describe_all(errors: Sequence[Mapping[str, Any]]) -> list[str]:
    # A list whose items are wrong is also reported as too short, which would only mislead.
    parents = {found["loc"][:depth] for found in errors for depth in range(len(found["loc"]))}
    lines = [describe(found) for found in errors if not (found["type"] == "too_short" and found["loc"] in parents)]
    shown = lines[:_MOST_MISTAKES_SHOWN]
    if len(lines) > len(shown):
        shown.append(f"and {len(lines) - len(shown)} more")
    return shown


def describe(details: Mapping[str, Any]) -> str:
    path = [part for part in details["loc"] if part not in _NOT_KEYS]
    context = details.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, ValueError):
        message = str(cause)
        if isinstance(cause, Mistake):
            path += cause.path
    elif details["type"] == "literal_error":
        choices = re.findall(r"'([^']+)'", context["expected"])
        given = str(details["input"])[:60]
        message = f"{given!r} is not allowed here; {suggest(given, choices)}"
    elif details["type"] == "missing" and isinstance(path[-1], int):
        path.pop()  # the only lists of a fixed length are pairs
        message = "must have 2 values"
    elif details["type"] == "tuple_type" and path[-1] == "tests":
        message = "must be a list; head each test with double brackets, as [[devices.ID.tests]]"
    elif details["type"] == "dict_type" and path[-1:] in (["checks"], ["requirements"]):
        message = f"must be a table; head each with its own name in single brackets, as [{_dotted(path)}.NAME]"
    elif details["type"] == "greater_than_equal" and 0 < context["ge"] < 1e-6:
        message = "must be more than 0"
    elif details["type"] in ("int_type", "float_type") and isinstance(details["input"], list):
        message = "must be a single number, not a list"
    elif details["type"] in _WORDING:
        message = _WORDING[details["type"]].format(**context)
    else:
        message = details["msg"]
    return f"{_dotted(path)}: {message}" if path else message


def _dotted(path: Sequence[str | int]) -> str:
    return "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part[:_LONGEST_KEY_SHOWN]}" for part in path
    ).removeprefix(".")
