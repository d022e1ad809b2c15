"""A channel: one signal of a device, polled or read from files."""

import math
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, field_validator, model_validator

from ventwatch.inputs.labels import Shown, as_they_are
from ventwatch.inputs.tables import Bounds, Identifier, Mistake, Number, Table, Text, Whole, suggest
from ventwatch.plant.unit_spellings import unit_meant_by
from ventwatch.plant.units import LARGEST_VALUE, FileUnit, conversion
from ventwatch.rules.derived import Derived
from ventwatch.rules.formula import Formula
from ventwatch.rules.formula_parsing import FormulaError, parse_formula
from ventwatch.rules.redundancy import Redundancy, Take
from ventwatch_drivers.modbus.points import ByteOrder, ModbusPoint, ModbusTable, RegisterType, numbering_hint
from ventwatch_drivers.opcua.nodes import NodeAddress, ValuePart

LONGEST_HOLD_MINUTES = 15
USUAL_CALIBRATION_DAYS = 365
_MODBUS_KEYS = ("unit_id", "table", "address", "type", "order", "register_bits")
_POLLED_KEYS = ("bit", "scale", "offset", "status", "decimals", "milliamps")
_OPCUA_KEYS = ("node", "index", "field")
_REDUNDANCY_KEYS = ("of", "take", "disagree_above")
_LONGEST_UNIT = 40
_TABLE_NAMES = {
    "holding": "Holding register (4x)",
    "input": "Input register (3x)",
    "coil": "Coil (0x)",
    "discrete": "Discrete input (1x)",
}
_TAKE_NAMES = {
    "mean": "Their mean",
    "lowest": "The lowest",
    "highest": "The highest",
    "first": "The first that is good",
}


def _node(text: str) -> str:
    NodeAddress.parse(text)
    return text


def _formula(text: str) -> str:
    try:
        parse_formula(text)
    except FormulaError as error:
        raise Mistake(str(error)) from None
    return text


def unit_as_written(text: str) -> str:
    if text == "?" or len(text) > _LONGEST_UNIT or not text.isprintable():
        hint = f"write one such as degF or scfm, on one line of up to {_LONGEST_UNIT} characters"
        raise Mistake(f"{text[:_LONGEST_UNIT]!r} is not a unit; {hint}")
    if meant := unit_meant_by(text):
        raise Mistake(f"'{text}' is not how this unit is written; did you mean '{meant}'?")
    return text


def _number_as_text(code: object) -> object:
    return str(code) if type(code) is int else code


QualityCode = Annotated[Text, BeforeValidator(_number_as_text)]


class Location(Table):
    """Where a value lies on a connection."""

    unit_id: Annotated[Whole, Field(title="Modbus unit id", ge=0, le=255)] = 1
    table: Annotated[
        ModbusTable, Field(title="Table", description="Holding, if left empty"), Shown(choices=_TABLE_NAMES)
    ] = "holding"
    address: Annotated[
        Whole | None, Field(title="Address", ge=0, description="From 0: a manual's 40001 is holding register 0")
    ] = None
    type: Annotated[
        RegisterType | None,
        Field(title="Type", description="Not for a coil or a discrete input"),
        Shown(choices=as_they_are(RegisterType)),
    ] = None
    order: Annotated[
        ByteOrder, Field(title="Byte order", description="ABCD, if left empty"), Shown(choices=as_they_are(ByteOrder))
    ] = "ABCD"
    bit: Annotated[
        Whole | None, Field(title="Bit", ge=0, le=63, description="For a switch that is one bit of a number, from 0")
    ] = None
    node: Annotated[Annotated[Text, AfterValidator(_node)] | None, Field(title="Node")] = None
    register_bits: Annotated[
        Literal[16, 32],
        Field(title="Register size", description="16 bits, if left empty"),
        Shown(choices={16: "16 bits", 32: "32 bits"}),
    ] = 16
    index: Annotated[Whole | None, Field(title="Element of an array", ge=0, le=1_000_000)] = None
    field: Annotated[Text | None, Field(title="Field of a structure")] = None

    def modbus_point(self) -> ModbusPoint:
        assert self.address is not None
        return ModbusPoint(self.table, self.address, self.type, self.order, self.bit, self.register_bits)

    def value_part(self) -> ValuePart:
        return ValuePart(self.index, self.field, self.bit)

    def check_location(self, is_opcua: bool, *path: str | int) -> None:
        """Raise unless the keys are those of the connection's protocol."""
        if is_opcua:
            self.refuse(_MODBUS_KEYS, "this is a Modbus key, and the connection is OPC UA", *path)
            if self.node is None:
                raise Mistake('missing; give the OPC UA node id, such as "nsu=urn:plant;s=AT301.PV"', *path, "node")
            return
        self.refuse(_OPCUA_KEYS, "this is an OPC UA key, and the connection is Modbus", *path)
        if self.address is None:
            raise Mistake("missing; give the zero-based Modbus address", *path, "address")
        if self.table in ("coil", "discrete"):
            self.refuse(["type", "order", "bit", "register_bits"], f"the {self.table} table holds single bits", *path)
        elif self.type is None:
            raise Mistake(f"missing; state one of: {', '.join(get_args(RegisterType))}", *path, "type")
        elif int(self.type[-2:]) < self.register_bits:
            raise Mistake(f"a {self.type} does not fill a 32-bit register; use a type of 32 bits", *path, "type")
        elif self.bit is not None and ("int" not in self.type or self.bit >= int(self.type[-2:])):
            raise Mistake(f"a {self.type} has no such bit; bits of an integer count from 0", *path, "bit")
        if self.modbus_point().end > 65536:
            hint = numbering_hint(self.address) or "addresses are zero-based"
            raise Mistake(f"the value runs past the last Modbus address, 65535; {hint}", *path, "address")


class Status(Location):
    """A value beside a channel that says whether it is good."""

    good: Annotated[
        tuple[Whole, ...], Field(title="Statuses that are good", min_length=1, description="0, if left empty")
    ] = (0,)


class Milliamps(Table):
    """A 4–20 mA signal: the raw numbers at 4 and 20 mA, and what the transmitter means by them."""

    raw: Annotated[
        Bounds,
        Field(title="Raw range", description="In place of the scale"),
        Shown(ends=("Raw number at 4 mA", "Raw number at 20 mA")),
    ]
    span: Annotated[Bounds, Field(title="Span"), Shown(ends=("Value at 4 mA", "Value at 20 mA"))]


class Channel(Location):
    unit: Annotated[Annotated[Text, AfterValidator(unit_as_written)] | None, Field(title="Unit")] = None
    connection: Annotated[Identifier | None, Field(title="Connection")] = None
    column: Annotated[Text | None, Field(title="Tag in recorder files")] = None
    file_unit: Annotated[
        Text | None, Field(title="Unit in recorder files", description="If the file does not state it")
    ] = None
    good_codes: Annotated[
        tuple[QualityCode, ...],
        Field(title="Quality codes that mean good", description="In recorder files, besides the usual ones"),
    ] = ()
    bad_codes: Annotated[
        tuple[QualityCode, ...],
        Field(title="Quality codes that mean bad", description="In recorder files, such as one for a calibration"),
    ] = ()
    monitor: Annotated[Text | None, Field(title="Make and model", description="Reports print it")] = None
    calibration_days: Annotated[
        Whole | None,
        Field(title="Time between calibrations", ge=1, le=3660, description=f"{USUAL_CALIBRATION_DAYS}, if left empty"),
        Shown(unit="days"),
    ] = None
    hold_minutes: Annotated[
        Whole | None,
        Field(
            title="Time for which a reading in a file stands",
            ge=1,
            le=10_000_000,
            description="For a recorder that logs seldom",
        ),
        Shown(unit="minutes"),
    ] = None
    scale: Annotated[Number, Field(title="Scale", description="The value is the raw number times this")] = 1
    offset: Annotated[Number, Field(title="Offset", description="Added after the scale")] = 0
    range: Annotated[
        Bounds | None,
        Field(title="Range", description="A reading outside its range is not believed"),
        Shown(ends=("Range from", "Range to")),
    ] = None
    bad_values: Annotated[
        tuple[Annotated[float, Field(strict=True)], ...],
        Field(
            title="Fault codes",
            description="Raw numbers that mean a broken sensor, such as -32768, with no comma inside one",
        ),
    ] = ()
    status: Annotated[Status | None, Field(title="Status signal")] = None
    decimals: Annotated[Location | None, Field(title="Register of its decimal places")] = None
    milliamps: Annotated[Milliamps | None, Field(title="4–20 mA scaling")] = None
    running_above: Annotated[
        Number | None,
        Field(
            title="Reading above which the line is running", description="Only for an analog signal, such as a speed"
        ),
    ] = None
    flat_line: Annotated[StrictBool, Field(title="Alarm if it stops moving")] = True
    of: Annotated[
        tuple[Text, ...] | None,
        Field(title="Sensors"),
        Shown(hint="Add each as a channel first. Tick first the one that counts as first"),
    ] = None
    take: Annotated[Take | None, Field(title="Reading to use"), Shown(choices=_TAKE_NAMES)] = None
    disagree_above: Annotated[
        Number | None,
        Field(
            title="Difference that raises an alarm",
            ge=0,
            le=LARGEST_VALUE,
            description="Between any two of its sensors",
        ),
    ] = None
    formula: Annotated[
        Annotated[Text, AfterValidator(_formula)] | None,
        Field(title="Formula", description="Over this device's other channels, as line_a or line_b"),
    ] = None
    unit_corrected: Annotated[
        StrictBool,
        Field(title="An input's earlier unit was a mistake", description="So the same formula now means the new one"),
    ] = False

    @property
    def derived(self) -> Derived | None:
        """How it is made from other channels, if it has no readings of its own."""
        if self.formula:
            return Formula.of(self.formula, self.unit)
        return Redundancy(self.of, self.take, self.disagree_above) if self.of and self.take else None

    @property
    def is_one_bit(self) -> bool:
        return self.table in ("coil", "discrete") or self.bit is not None

    @field_validator("bad_values")
    @classmethod
    def _only_finite(cls, sentinels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(filter(math.isfinite, sentinels))  # the others are bad anyway, and JSON cannot hold them

    @field_validator("scale")
    @classmethod
    def _scale_keeps_the_reading(cls, scale: float) -> float:
        if scale == 0:
            raise Mistake("0 would turn every reading into the same number; use 1 for no scaling")
        return scale

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.formula is not None:
            source_keys = sorted(self.model_fields_set - {"unit", "formula", "unit_corrected"})
            self.refuse(
                source_keys, "a channel with a formula has no instrument of its own; this key is for its inputs"
            )
            return self
        self.refuse(
            ["unit_corrected"], "on a channel, this key is only for a formula; give it in the test or the check"
        )
        if self.of is not None:
            self._check_redundancy(self.of)
            return self
        self.refuse(_REDUNDANCY_KEYS, "this key is for a channel that stands for the sensors that it lists in `of`")
        if self.file_unit not in (None, self.unit, *get_args(FileUnit)):
            hint = suggest(self.file_unit or "", get_args(FileUnit))
            raise Mistake(f"'{self.file_unit}' is not allowed here; {hint}", "file_unit")
        if self.connection is None:
            if self.column is None or self.address is not None or self.node is not None:
                raise Mistake("missing; name the connection to poll, or give only a column for files", "connection")
            self.refuse([*_MODBUS_KEYS, *_OPCUA_KEYS, *_POLLED_KEYS], "only a polled channel uses this key")
        if self.column is None:
            self.refuse(["file_unit"], "this is the unit of a column in files, and the channel names no column")
            self.refuse(["good_codes", "bad_codes"], "these codes are for files, and the channel names no column")
        if both := {code.casefold() for code in self.good_codes} & {code.casefold() for code in self.bad_codes}:
            raise Mistake(f"'{min(both)}' is among the good codes too; a code means one or the other", "bad_codes")
        if self.file_unit and self.unit and not conversion(self.file_unit, self.unit):
            raise Mistake(f"{self.file_unit} cannot be converted to the channel's {self.unit}", "file_unit")
        if self.milliamps:
            self.refuse(["scale", "offset", "decimals"], "milliamps already says how to scale")
        if self.is_one_bit:
            self.refuse(["milliamps", "running_above", "decimals"], "this key is for an analog value, not a bit")
        if self.status:
            self.status.refuse(["unit_id"], "a status is read from its channel's unit", "status")
        if self.decimals:
            self.decimals.refuse(["unit_id"], "the decimals are read from their channel's unit", "decimals")
        return self

    def _check_redundancy(self, sensors: tuple[str, ...]) -> None:
        source_keys = sorted(self.model_fields_set - {"unit", *_REDUNDANCY_KEYS})
        self.refuse(source_keys, "a channel with `of` has no instrument of its own; this key is for each sensor")
        if len(set(sensors)) < max(len(sensors), 2):
            raise Mistake("list at least two different sensors, each once", "of")
        if self.take is None:
            raise Mistake(f"missing; say which to take: {', '.join(get_args(Take))}", "take")
