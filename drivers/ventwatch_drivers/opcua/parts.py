"""Takes an element, a field or a bit out of a node's value."""

import dataclasses
import re
from collections.abc import Sequence

from asyncua import Client, ua

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.opcua.nodes import ValuePart
from ventwatch_drivers.opcua.plan import ReadPlan
from ventwatch_drivers.opcua.structures import Layout, Typed, load_layout
from ventwatch_drivers.opcua.values import good_value
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

# A controller's program can be changed without the session ending.
LAYOUT_SECONDS = 10.0
_WIDTHS = {
    ua.VariantType.SByte: 8,
    ua.VariantType.Byte: 8,
    ua.VariantType.Int16: 16,
    ua.VariantType.UInt16: 16,
    ua.VariantType.Int32: 32,
    ua.VariantType.UInt32: 32,
    ua.VariantType.Int64: 64,
    ua.VariantType.UInt64: 64,
}
_MEMBER_NODE = "give the node id of the member itself, which `ventwatch probe --browse` lists if it has one"


class _UnknownTypeError(Exception):
    def __init__(self, encoding: ua.NodeId) -> None:
        self.encoding = encoding


class PartPicker:
    def __init__(self, parts: Sequence[ValuePart], clock: Clock) -> None:
        self._parts = {point: part for point, part in enumerate(parts) if part != ValuePart()}
        self._clock = clock
        self._layouts: dict[ua.NodeId, Layout | str] = {}
        """By type id: the layout, or why there is none."""
        self._loaded_at: dict[ua.NodeId, float] = {}
        self._decoded: dict[tuple[ua.NodeId, bytes], dict[str, Typed]] = {}

    def forget_types(self) -> None:
        """Forget the structures' layouts, because type ids are valid for one session only."""
        self._layouts.clear()
        self._loaded_at.clear()

    async def pick(self, client: Client, plan: ReadPlan, results: list[ua.DataValue]) -> dict[int, ReadError]:
        """Replace each result by its point's part. Returns the points that have no such part."""
        errors: dict[int, ReadError] = {}
        if not self._parts:
            return errors
        self._decoded.clear()
        now = self._clock.elapsed()
        self._loaded_at = {encoding: at for encoding, at in self._loaded_at.items() if now - at < LAYOUT_SECONDS}
        for place, point in enumerate(plan.points):
            result = results[place]
            if point not in self._parts or result.Value is None or good_value(result) is None:
                continue
            node = plan.node_ids[plan.places[place]]
            try:
                found = await self._find(client, node, _unwrapped(Typed(result.Value, None)), self._parts[point])
            except ReadError as error:
                errors[point] = error
                continue
            results[place] = ua.DataValue(_as_variant(found), result.StatusCode)
        return errors

    async def _find(self, client: Client, node: ua.NodeId, whole: Typed, part: ValuePart) -> Typed:
        while True:
            try:
                return self._follow(whole, part)
            except _UnknownTypeError as unknown:
                await self._load(client, unknown.encoding, node)

    async def _load(self, client: Client, encoding: ua.NodeId, node: ua.NodeId) -> None:
        try:
            self._layouts[encoding] = await load_layout(client, encoding, node)
        except (LookupError, ua.UaError):
            self._layouts[encoding] = f"the server does not publish the definition of this structure; {_MEMBER_NODE}"
        except TimeoutError:
            self._layouts[encoding] = "the server did not send the structure's definition within timeout_seconds"
        self._loaded_at[encoding] = self._clock.elapsed()

    def _follow(self, found: Typed, part: ValuePart) -> Typed:
        """Select the part. `index` applies to the first array on the way to the field."""
        index = part.index
        for name in part.field.split(".") if part.field else ():
            if index is not None and isinstance(found.value, list):
                found = _element(found, index)
                index = None
            found = self._field(found, name)
        if index is not None:
            found = _element(found, index)
        return found if part.bit is None else _bit(found, part.bit)

    def _field(self, found: Typed, name: str) -> Typed:
        value = found.value
        if isinstance(value, list):
            raise _no_part(f"field '{name}' is asked of an array; choose an element with `index`")
        if isinstance(value, ua.ExtensionObject):
            fields = self._decode(value)
        elif isinstance(value, dict):
            fields = value
        elif dataclasses.is_dataclass(value):  # the library decodes the standard's own structures
            fields = {
                field.name: Typed(getattr(value, field.name), _declared_kind(field.type))
                for field in dataclasses.fields(value)
            }
        else:
            raise _no_part(f"field '{name}' is asked of a value that is not a structure; check `field`")
        if name not in fields:
            raise _no_part(f"the structure has no field '{name}', only: {', '.join(fields) or 'none'}")
        return _unwrapped(fields[name])

    def _decode(self, value: ua.ExtensionObject) -> dict[str, Typed]:
        if value.Body is None:
            raise ReadError(Quality.NOT_A_NUMBER, "the structure is empty")
        if value.TypeId not in self._loaded_at:
            raise _UnknownTypeError(value.TypeId)
        layout = self._layouts[value.TypeId]
        if isinstance(layout, str):
            raise _no_part(layout)
        key = value.TypeId, bytes(value.Body)
        if key not in self._decoded:
            try:
                self._decoded[key] = layout.decode(value.Body)
            except ValueError:
                reason = f"the structure does not fit the server's definition of it; {_MEMBER_NODE}"
                raise ReadError(Quality.BAD_REPLY, reason) from None
        return self._decoded[key]


def _element(found: Typed, index: int) -> Typed:
    if not isinstance(found.value, list | bytes):
        raise _no_part("the value is not an array; remove `index`")
    if not 0 <= index < len(found.value):
        elements = "1 element" if len(found.value) == 1 else f"{len(found.value)} elements"
        raise _no_part(f"the array has {elements}, counted from 0, so none has index {index}")
    if isinstance(found.value[index], list):
        raise _no_part("the array has more than one dimension, so `index` cannot name an element")
    kind = ua.VariantType.Byte if isinstance(found.value, bytes) else found.kind
    return _unwrapped(Typed(found.value[index], kind))


def _bit(found: Typed, bit: int) -> Typed:
    if isinstance(found.value, list):
        raise _no_part("`bit` is asked of an array; choose an element with `index`")
    if found.kind not in _WIDTHS or not isinstance(found.value, int):
        raise _no_part("the value is not an integer, so it has no `bit`; check the node")
    if not 0 <= bit < _WIDTHS[found.kind]:
        raise _no_part(f"the integer has bits 0 to {_WIDTHS[found.kind] - 1}, so no bit {bit}")
    return Typed(found.value >> bit & 1, ua.VariantType.Byte)


def _unwrapped(found: Typed) -> Typed:
    while isinstance(found.value, ua.Variant):
        found = Typed(found.value.Value, found.value.VariantType)
    return found


def _as_variant(found: Typed) -> ua.Variant:
    if found.value is None:
        return ua.Variant()
    return ua.Variant(found.value, found.kind or ua.VariantType.ExtensionObject)


def _declared_kind(annotation: object) -> ua.VariantType | None:
    """From an annotation such as `ua.Float` or `list[ua.Int16]`."""
    names = re.findall(r"\w+", str(annotation))
    return next((ua.VariantType[name] for name in names if name in ua.VariantType.__members__), None)


def _no_part(reason: str) -> ReadError:
    return ReadError(Quality.BAD_ADDRESS, reason)
