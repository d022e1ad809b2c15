"""Decodes a server's own structures by the definitions that it publishes.

The library's loader is not used. It runs code made from the server's names, and keeps one table of types for the whole
process, in which a second server, or a namespace that has moved, would give a structure another's layout.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from asyncua import Client, ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import Primitives, from_binary, unpack_uatype

from ventwatch_drivers.opcua.values import good_value

_LAST_BUILT_IN = 25
_ABSTRACT = {
    ua.ObjectIds.Number: ua.VariantType.Variant,
    ua.ObjectIds.Integer: ua.VariantType.Variant,
    ua.ObjectIds.UInteger: ua.VariantType.Variant,
    ua.ObjectIds.Enumeration: ua.VariantType.Int32,
}
_UNIONS = (ua.StructureType.Union, ua.StructureType.UnionWithSubtypedValues)
_WITH_SUBTYPES = (ua.StructureType.StructureWithSubtypedValues, ua.StructureType.UnionWithSubtypedValues)
_MOST_TYPES = 200


class Typed(NamedTuple):
    """A value with its type on the wire, which gives its width and precision. For an array, it is the element type."""

    value: Any
    kind: ua.VariantType | None


@dataclass(frozen=True)
class Layout:
    """A structure's definition, with that of every type inside it."""

    root: ua.NodeId
    types: dict[ua.NodeId, ua.VariantType | ua.StructureDefinition | type]

    def decode(self, body: bytes) -> dict[str, Typed]:
        """Raises ValueError unless the bytes fit the definition exactly."""
        data = Buffer(body)
        try:
            fields: dict[str, Typed] = self._one(self.root, data)
        except Exception as error:  # the library raises many kinds for bytes that it cannot read
            raise ValueError("too short, or malformed") from error
        if len(data):
            raise ValueError("too long")
        return fields

    def _one(self, data_type: ua.NodeId, data: Buffer) -> Any:
        form = self.types[data_type]
        if isinstance(form, ua.VariantType):
            return unpack_uatype(form, data)
        if not isinstance(form, ua.StructureDefinition):
            return from_binary(form, data)
        has_subtypes = form.StructureType in _WITH_SUBTYPES
        return {field.Name: self._field(field, has_subtypes, data) for field in _fields_present(form, data)}

    def _field(self, field: ua.StructureField, has_subtypes: bool, data: Buffer) -> Typed:
        form = self.types[field.DataType]
        kind = form if isinstance(form, ua.VariantType) else None
        if has_subtypes and field.IsOptional:  # there the flag means that the field carries its own type
            is_structure = kind in (None, ua.VariantType.ExtensionObject)
            kind = ua.VariantType.ExtensionObject if is_structure else ua.VariantType.Variant

        def element() -> Any:
            return unpack_uatype(kind, data) if kind else self._one(field.DataType, data)

        if field.ValueRank < 1:
            return Typed(element(), kind)
        count = Primitives.Int32.unpack(data)
        if field.ValueRank > 1 and count > 0:
            count = math.prod(Primitives.Int32.unpack(data) for _ in range(count))
        if count > len(data):
            raise ValueError("more elements than bytes")
        elements = [element() for _ in range(count)]
        # One index cannot name an element of a matrix, so it is left as an array of arrays.
        return Typed(elements if field.ValueRank == 1 else [elements], kind)


def _fields_present(definition: ua.StructureDefinition, data: Buffer) -> list[ua.StructureField]:
    fields = definition.Fields or []
    if definition.StructureType in _UNIONS:
        chosen = Primitives.UInt32.unpack(data)
        return [fields[chosen - 1]] if chosen else []
    if definition.StructureType != ua.StructureType.StructureWithOptionalFields:
        return fields
    mask = Primitives.UInt32.unpack(data)
    optional = [field.Name for field in fields if field.IsOptional]
    absent = {name for bit, name in enumerate(optional) if not mask >> bit & 1}
    return [field for field in fields if field.Name not in absent]


async def load_layout(client: Client, encoding: ua.NodeId, node: ua.NodeId) -> Layout:
    """Load the layout of a structure that `node` sent. Raises LookupError if the server does not fully define it."""
    root = await _data_type(client, encoding, node)
    layout = Layout(root, {})
    wanted = [root]
    while wanted:
        data_type = wanted.pop()
        if data_type in layout.types:
            continue
        if len(layout.types) > _MOST_TYPES:
            raise LookupError(data_type)
        form = layout.types[data_type] = await _form(client, data_type)
        if isinstance(form, ua.StructureDefinition):
            wanted += [field.DataType for field in form.Fields or ()]
    if not isinstance(layout.types[root], ua.StructureDefinition):
        raise LookupError(root)
    return layout


async def _data_type(client: Client, encoding: ua.NodeId, node: ua.NodeId) -> ua.NodeId:
    if owner := await _parent(client, encoding, ua.ObjectIds.HasEncoding):
        return owner
    # Small servers have no nodes for encodings. The node's own type will do, unless the value is of a subtype.
    declared = await _attribute(client, node, ua.AttributeIds.DataType)
    if isinstance(declared, ua.NodeId):
        definition = await _attribute(client, declared, ua.AttributeIds.DataTypeDefinition)
        if isinstance(definition, ua.StructureDefinition) and encoding in (definition.DefaultEncodingId, declared):
            return declared
    raise LookupError(encoding)


async def _form(client: Client, data_type: ua.NodeId) -> ua.VariantType | ua.StructureDefinition | type:
    if kind := _built_in(data_type):
        return kind
    if data_type in _standard_structures():
        return _standard_structures()[data_type]
    definition = await _attribute(client, data_type, ua.AttributeIds.DataTypeDefinition)
    if isinstance(definition, ua.StructureDefinition):
        return definition
    # An enumeration, or another name for a simple type, is sent as the type that it comes from.
    ancestor: ua.NodeId | None = data_type
    for _ in range(_MOST_TYPES):
        if ancestor is None or _built_in(ancestor):
            break
        ancestor = await _parent(client, ancestor, ua.ObjectIds.HasSubtype)
    kind = _built_in(ancestor) if ancestor else None
    if kind is None or kind is ua.VariantType.ExtensionObject:
        raise LookupError(data_type)
    return kind


@functools.cache
def _standard_structures() -> dict[ua.NodeId, type]:
    """The standard's own structures, by data type. Servers often leave out their definitions."""
    found = {}
    for encoding, form in ua.extension_objects_by_typeid.items():
        if encoding.NamespaceIndex == 0 and hasattr(ua.ObjectIds, form.__name__):
            found[ua.NodeId(getattr(ua.ObjectIds, form.__name__))] = form
    return found


async def _attribute(client: Client, node: ua.NodeId, attribute: ua.AttributeIds) -> Any:
    [result] = await client.uaclient.read_attributes([node], attribute)
    return good_value(result)


def _built_in(data_type: ua.NodeId) -> ua.VariantType | None:
    number = data_type.Identifier
    if data_type.NamespaceIndex != 0 or not isinstance(number, int):
        return None
    return ua.VariantType(number) if 0 < number <= _LAST_BUILT_IN else _ABSTRACT.get(number)


async def _parent(client: Client, node: ua.NodeId, reference: int) -> ua.NodeId | None:
    try:
        found = await client.get_node(node).get_references(reference, ua.BrowseDirection.Inverse)
    except ua.UaStatusCodeError:
        return None
    return ua.NodeId(found[0].NodeId.Identifier, found[0].NodeId.NamespaceIndex) if found else None
