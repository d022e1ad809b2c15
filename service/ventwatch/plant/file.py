"""Reads a plant file, and words its mistakes."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path

from pydantic import ValidationError

from ventwatch.errors import InputError
from ventwatch.plant.mistakes import describe
from ventwatch.plant.site import Plant

_MOST_MISTAKES_SHOWN = 10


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
        lines = [f"{name}: {describe(details)}" for details in error.errors()[:_MOST_MISTAKES_SHOWN]]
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
