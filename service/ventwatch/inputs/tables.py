"""What all input tables share: strict types, and mistakes that know their key."""

import contextlib
import difflib
from collections.abc import Iterable
from datetime import date, datetime
from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from ventwatch.inputs.labels import Shown


class Mistake(ValueError):
    """A wrong entry, at a path below the table that found it."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def suggest(name: str, valid: Iterable[str]) -> str:
    """The nearest valid name, or all of them if none is near."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    if near := difflib.get_close_matches(name[:100].lower(), by_lower_case, n=1, cutoff=0.55):
        return f"did you mean '{by_lower_case[near[0]]}'?"
    return "use one of: " + ", ".join(by_lower_case.values())


def _identifier(text: str) -> str:
    if not (text[:1].isalnum() and len(text) <= 64 and all(letter.isalnum() or letter in "-_. " for letter in text)):
        raise Mistake("an id is up to 64 letters, digits, spaces, '-', '_' or '.', and starts with a letter or digit")
    return text


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise Mistake("write [low, high], with low less than high")
    return bounds


def _written(value: Any) -> Any:
    """Reads text as a date or a time, since JSON has no type for them. A number is left alone, to be refused."""
    with contextlib.suppress(ValueError):
        if isinstance(value, str):
            value = datetime.fromisoformat(value) if ":" in value else date.fromisoformat(value)
    if isinstance(value, date) and not 1970 < value.year < 3000:
        raise Mistake(f"the year {value.year} cannot be right")
    return value


def _date_and_time(value: Any) -> datetime:
    time = _written(value)
    if not isinstance(time, datetime):
        lack = "the time of day is missing" if isinstance(time, date) else "not a date and time"
        raise Mistake(f"{lack}; write it as 2026-03-04T15:00:00-06:00")
    return time


def _day(value: Any) -> date:
    day = _written(value)
    if not isinstance(day, date) or isinstance(day, datetime):
        raise Mistake("not a date; write it as 2026-03-04")
    return day


def _storable(text: str) -> str:
    if "\0" in text:
        raise Mistake("must not hold a NUL character")
    return text


Text = Annotated[
    str, StringConstraints(strict=True, strip_whitespace=True, min_length=1, max_length=4000), AfterValidator(_storable)
]
Paragraph = Annotated[Text, Shown(format="paragraph")]
Identifier = Annotated[str, Field(strict=True), AfterValidator(_identifier)]
Whole = Annotated[int, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
DateTime = Annotated[datetime, BeforeValidator(_date_and_time)]
Day = Annotated[date, BeforeValidator(_day)]
Bounds = Annotated[tuple[Number, Number], AfterValidator(_ascending)]


@cache
def _keys_of(model: type[BaseModel]) -> dict[str, None]:
    """As users write them, in order."""
    return dict.fromkeys(field.alias or name for name, field in model.model_fields.items())


@cache
def _longest_lists(model: type[BaseModel]) -> dict[str, int]:
    fields = model.model_fields.items()
    limits = ((field.alias or name, rule) for name, field in fields for rule in field.metadata)
    return {key: rule.max_length for key, rule in limits if getattr(rule, "max_length", None)}


class Table(BaseModel):
    """A table of a TOML file, or an object in a request."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any, info: ValidationInfo) -> Any:
        # Comes first, so that a misspelt key is one mistake and not also a missing key.
        keys = _keys_of(cls)
        for key in table if isinstance(table, dict) else ():
            if key in keys:
                continue
            if key in ("username", "password", "secret", "token") or f"{key}_env" in keys:
                hint = f"; use {key}_env or {key}_file" if f"{key}_env" in keys else ""
                raise Mistake(f"secrets come from the environment or a file, never from this one{hint}", key)
            if key in (info.context or {}).get("top_keys", ()):
                raise Mistake("this key is for the whole file; move it above the first [heading]", key)
            raise Mistake(f"unknown key; {suggest(str(key), keys)}", key)
        return table

    @model_validator(mode="before")
    @classmethod
    def _refuse_long_lists(cls, table: Any) -> Any:
        # pydantic would first check every item, and describe the mistakes of each.
        for key, most in _longest_lists(cls).items() if isinstance(table, dict) else ():
            if isinstance(table.get(key), list) and len(table[key]) > most:
                raise Mistake(f"must have at most {most} values", key)
        return table

    def refuse(self, keys: Iterable[str], why: str, *path: str | int) -> None:
        """Raise if any of these keys is stated."""
        for key in keys:
            if key in self.model_fields_set:
                raise Mistake(f"{why}; remove it", *path, key)
