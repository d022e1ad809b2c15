"""How a form shows a field, declared beside the field.

A field's label is its `Field(title=…)`, and the note under it is its `description`. `Shown` says the rest:

    flow: Annotated[Amount, Field(title="Dry standard flow"), Shown(units=FLOW)]

All of this reaches the console through /openapi.json. None of it changes what a model accepts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from pydantic import GetJsonSchemaHandler
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema


@dataclass(frozen=True)
class UnitChoice:
    """A unit that a figure can be typed in. The field's value is the typed figure × `scale` + `offset`."""

    label: str
    system: Literal["metric", "us"] | None = None
    """Choosing a US or a metric unit for one figure chooses the same system for the empty ones."""
    scale: float = 1
    offset: float = 0
    max: float | None = None
    """The highest figure that can be right."""
    usual: tuple[float, float] | None = None
    doubt: str | None = None
    """The caution for a figure outside `usual`."""
    key: str | None = None
    """The figure is sent unconverted, in this other field."""
    named: str | None = None
    """The figure is sent unconverted, with this as its unit."""


@dataclass(frozen=True, eq=False)
class Shown:
    """Goes in a field's `Annotated`, beside its `Field`."""

    hint: str | None = None
    """The note under the field, where its description suits only the API. With "", there is none."""
    unit: str | None = None
    """The only unit that it can be typed in."""
    units: Sequence[UnitChoice] | None = None
    units_by_channel_unit: Mapping[str, Sequence[UnitChoice]] | None = None
    """For figures that are each in the unit of a channel."""
    choices: Mapping[Any, str] | None = None
    """The name of each value of a `Literal`."""
    item: str | None = None
    """What one item of a list is called."""
    ends: tuple[str, str] | None = None
    """The labels of a pair's two figures."""
    initial_items: int | None = None
    """How many empty items a list opens with."""
    side_by_side: bool | None = None
    format: Literal["paragraph", "password"] | None = None

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        by_channel_unit = self.units_by_channel_unit or {}
        keywords = {
            "hint": self.hint,
            "unit": self.unit,
            "units": self.units and _in_json(self.units),
            "unitsByChannelUnit": {unit: _in_json(units) for unit, units in by_channel_unit.items()} or None,
            "labels": self.choices and {str(value): name for value, name in self.choices.items()},
            "itemLabel": self.item,
            "ends": self.ends,
            "initialItems": self.initial_items,
            "sideBySide": self.side_by_side,
            "format": self.format,
        }
        return handler(schema) | _stated(keywords)


def _in_json(units: Sequence[UnitChoice]) -> list[dict[str, Any]]:
    return [_stated(asdict(unit)) for unit in units]


def _stated(keywords: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keywords.items() if value is not None}


def how_shown(field: FieldInfo) -> Shown:
    stated = [marker for marker in field.metadata if isinstance(marker, Shown)]
    return stated[-1] if stated else Shown()


def within_a_sentence(label: str) -> str:
    """The label "Stack area" becomes "stack area", while "VOC by weight" and "O₂" stay as they are."""
    is_ordinary_word = label[1:2].islower() and not label.startswith("Modbus")
    return label[0].lower() + label[1:] if is_ordinary_word else label


def as_labels(names: Mapping[str, str]) -> dict[str, str]:
    """Names that were written for the middle of a sentence, each with a capital."""
    return {value: name[0].upper() + name[1:] for value, name in names.items()}


def as_they_are(literal: object) -> dict[Any, str]:
    """For a `Literal` whose values are already what people call them, such as float32."""
    return {value: str(value) for value in get_args(literal)}
