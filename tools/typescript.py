"""Writes JSON Schema as TypeScript types. It covers what pydantic produces, and refuses anything else."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

Schema = Mapping[str, Any]

_SIMPLE_TYPES = {"string": "string", "integer": "number", "number": "number", "boolean": "boolean", "null": "null"}
_UNSUPPORTED = {"allOf", "not", "if"}


def type_name(model: str) -> str:
    """`Page_SiteView_` stays as it is, and `Month-Input` becomes `MonthInput`."""
    return model.replace("-", "")


def references(schema: object) -> Iterator[str]:
    """The names of the models that it refers to directly."""
    if isinstance(schema, Mapping):
        if "$ref" in schema:
            yield schema["$ref"].rpartition("/")[2]
        for inner in schema.values():
            yield from references(inner)
    elif isinstance(schema, list):
        for inner in schema:
            yield from references(inner)


def declaration(model: str, schema: Schema) -> str:
    return f"{_comment(schema)}export type {type_name(model)} = {type_of(schema)};\n"


def namespace(name: str, models: Mapping[str, Schema]) -> str:
    declarations = "".join(declaration(model, schema) for model, schema in models.items())
    return f"export namespace {name} {{\n{declarations}}}\n"


def type_of(schema: Schema) -> str:
    """Never `any`, which would let the console read a field that is not there."""
    if unsupported := _UNSUPPORTED & schema.keys():
        raise ValueError(f"no TypeScript is written for {sorted(unsupported)} in {schema}")
    if "$ref" in schema:
        return type_name(schema["$ref"].rpartition("/")[2])
    if "const" in schema:
        return json.dumps(schema["const"])
    if "enum" in schema:
        return _union([json.dumps(value) for value in schema["enum"]])
    if alternatives := schema.get("anyOf") or schema.get("oneOf"):
        return _union([type_of(alternative) for alternative in alternatives])
    if "type" not in schema:
        return "unknown"
    if schema["type"] == "array":
        return _array(schema)
    if schema["type"] == "object":
        return _object(schema)
    return _SIMPLE_TYPES[schema["type"]]


def _union(types: list[str]) -> str:
    return " | ".join(dict.fromkeys(types))


def _array(schema: Schema) -> str:
    if "prefixItems" in schema:
        return f"[{', '.join(type_of(item) for item in schema['prefixItems'])}]"
    return f"Array<{type_of(schema.get('items', {}))}>"


def _object(schema: Schema) -> str:
    if "properties" not in schema:
        # A dictionary whose keys must match a pattern has its values' schema under that pattern.
        candidates = [*schema.get("patternProperties", {}).values(), schema.get("additionalProperties")]
        values = [type_of(candidate) for candidate in candidates if isinstance(candidate, Mapping)]
        return f"{{ [key: string]: {_union(values) or 'unknown'} }}"

    # Even if a model keeps keys that it does not name, they are left out, so that reading one is an error.
    fields = ""
    for name, field in schema["properties"].items():
        optional = "" if name in schema.get("required", ()) else "?"
        fields += f"{_comment(field)}{json.dumps(name)}{optional}: {type_of(field)};\n"
    indented = "".join(f"  {line}\n" for line in fields.splitlines())
    return f"{{\n{indented}}}"


def _comment(schema: Schema) -> str:
    description = " ".join(schema.get("description", "").split()).replace("*/", "* /")
    return f"/** {description} */\n" if description else ""
