"""TOML files to checked tables."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import tomli

from ventwatch.errors import InputError
from ventwatch.inputs.mistakes import Model, validated

Outcome = TypeVar("Outcome")


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None


def parse_toml(model: type[Model], text: str, name: str, **context: object) -> Model:
    try:
        table = tomli.loads(text)  # Python's own parser, compiled: a large plant starts sooner
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}{_likely_cause(text, str(error))}") from None
    return validated(model, table, name, context)


def run_on_file(path: Path, model: type[Model], run: Callable[[Model], Outcome]) -> Outcome:
    """A mistake that only the work itself finds names the file too."""
    table = parse_toml(model, read_text(path), str(path), top_keys=list(model.model_fields))
    try:
        return run(table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _likely_cause(text: str, message: str) -> str:
    """Names what looks right and is not: a curly quote, a no-break space, or a number's leading zero."""
    if place := re.search(r"line (\d+), column (\d+)", message):
        line = text.split("\n")[int(place[1]) - 1]
        column = int(place[2]) - 1
        character = line[column : column + 1]
        if not character.isascii():
            return f"; retype the {unicodedata.name(character, 'character').lower()} there"
        if character.isdigit() and re.search(r"[\s,=\[]0$", line[:column]):
            return "; write the number without a leading zero"
    return ""
