"""Reads a plant file, and words its mistakes."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ventwatch.errors import InputError
from ventwatch.plant.base import Mistake, suggest
from ventwatch.plant.site import Plant

_MOST_MISTAKES_SHOWN = 10
_WORDING = {
    "missing": "missing; add it",
    "int_type": "must be a whole number, without quotes",
    "float_type": "must be a number, without quotes",
    "finite_number": "must be a finite number",
    "string_type": "must be text, in quotes",
    "string_too_short": "must not be empty",
    "bool_type": "must be true or false, without quotes",
    "tuple_type": "must be a list, in [brackets]",
    "string_pattern_mismatch": "must be the name of an environment variable, not its value",
    "too_short": "must not be empty",
    "too_long": "must have {max_length} values",
    "dict_type": "must be a table, such as {{ key = value }}",
    "model_type": "must be a table, such as {{ key = value }}",
    "greater_than": "must be more than {gt:.10g}",
    "greater_than_equal": "must be at least {ge:.10g}",
    "less_than_equal": "must be at most {le:.10g}",
}


def load_plant(path: Path, before_trust: bool = False) -> Plant:
    """Raises InputError, naming each wrong key and its fix. `before_trust` lets server certificates be unstated."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the plant file: {error.strerror}") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    return parse_plant(text, str(path), folder=path.resolve().parent, before_trust=before_trust)


def parse_plant(text: str, name: str = "plant file", **context: object) -> Plant:
    try:
        return Plant.model_validate(tomllib.loads(text), context=context)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: not valid TOML: {error}{_pasted_character(text, str(error))}") from None
    except ValidationError as error:
        lines = [f"{name}: {_describe(details)}" for details in error.errors()[:_MOST_MISTAKES_SHOWN]]
        if error.error_count() > len(lines):
            lines.append(f"and {error.error_count() - len(lines)} more")
        raise InputError("\n".join(lines)) from None


def _pasted_character(text: str, message: str) -> str:
    """Names a curly quote or no-break space at the fault, since it looks like the right character."""
    if place := re.search(r"line (\d+), column (\d+)", message):
        character = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not character.isascii():
            return f"; retype the {unicodedata.name(character, 'character').lower()} there"
    return ""


def _describe(details: ErrorDetails) -> str:
    path = [part for part in details["loc"] if part != "[key]"]
    context = details.get("ctx", {})
    if isinstance(cause := context.get("error"), ValueError):
        message = str(cause)
        path += cause.path if isinstance(cause, Mistake) else ()
    elif details["type"] == "literal_error":
        choices = re.findall(r"'([^']+)'", context["expected"])
        message = f"{details['input']!r} is not allowed here; {suggest(str(details['input']), choices)}"
    elif details["type"] == "missing" and isinstance(path[-1], int):
        path, message = path[:-1], "must have 2 values"
    elif details["type"] == "tuple_type" and path[-1] == "tests":
        message = "must be a list; head each test with double brackets, as [[devices.ID.tests]]"
    elif details["type"] in _WORDING:
        message = _WORDING[details["type"]].format(**context)
    else:
        message = details["msg"]
    where = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    return f"{where.removeprefix('.')}: {message}"
