"""What every layout is read into: each tag's cells and their times."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.headers import unit_named
from ventwatch.inputs.tables import suggest

# OPC's and Ignition's good qualities are 192 to 223. FactoryTalk leaves a good status blank.
_GOOD_QUALITY = r"(?i)^(?:good.*|ok|true|(?:19[2-9]|2[01][0-9]|22[0-3])(?:\.0*)?)$"


@dataclass(frozen=True)
class Tag:
    """The rows in which a tag has a sample."""

    values: Cells
    micros: Ints
    unit: str | None = None
    flagged: Flags | None = None
    """Where the recorder itself marks the sample as bad."""
    sentinels: tuple[float, ...] = ()


@dataclass
class TagTable:
    layout: str
    rows: int
    tags: dict[str, Tag]
    """By the name that the plant file uses."""
    ignored: list[str]
    passed_over: list[int] = field(default_factory=list)
    """Rows that are neither readings nor empty: footers, messages, repeated headers."""


class NoReadingError(InputError):
    """There is nothing to read here, though there may be on another sheet."""


class NoTagError(NoReadingError):
    def __init__(self, file: str, wanted: Collection[str], place: str, present: list[str]) -> None:
        present = [name[:60] for name in present if name][:20]
        names = ", ".join(f"'{name}'" for name in list(wanted)[:10])
        found = f"{place} has {', '.join(map(repr, present)) or 'nothing'}"
        for name in list(wanted)[:50]:
            hint = suggest(name, present)
            if hint.endswith("?"):  # a near match, and not just a list of the choices
                found += f"; for '{name}', {hint}"
                break
        super().__init__(f"{file}: none of the plant file's columns ({names}) is here; {found}")


def units_in(column: Cells) -> set[str]:
    return {unit_named(text) or text for text in column.text.drop_nulls().unique()}


def only_unit(file: str, name: str, stated: set[str | None]) -> str | None:
    """The one unit that is stated for a tag, if any is. Raises InputError if they differ."""
    units = sorted(unit for unit in stated if unit)
    if len(units) > 1:
        raise InputError(f"{file}: '{name}' is in more than one unit: {', '.join(units)}")
    return next(iter(units), None)


def flagged_by(quality: Cells) -> Flags:
    return quality.filled() & ~quality.matching(_GOOD_QUALITY)
