"""Writes the console's types from the server's models:  python -m tools.console_types

`make lint` runs it before the type check. The file is not committed, so it cannot fall behind the API.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from unittest.mock import Mock

from pydantic.json_schema import models_json_schema

from tools.typescript import Schema, declaration, namespace, references, type_of
from ventwatch.history.kinds import KINDS, MINUTE_FIELDS
from ventwatch.web.app import create_app
from ventwatch.web.description import PLANT_FILE
from ventwatch.web.pages import PageSettings

TARGET = Path(__file__).parents[1] / "service/ventwatch/web/static/lib/answers.d.ts"
_HEADER = "// Written by tools/console_types.py. Do not edit it: change the server's model, and run `make lint`.\n"
_API_PREFIX = "/api/v1"
_ENTRY_MODELS = ("EntryRow", "ListedEntry")
# The server passes these fields on as plain objects, exactly as they were written. Each has the shape of this model.
_SHAPES: dict[tuple[str, str], Schema] = {
    ("PlantView", "running"): {"$ref": "PlantFile.Plant"},
    ("Tag", "channel"): {"$ref": "PlantFile.Channel"},
}


def api_document() -> Schema:
    """Describing the routes calls none of them, so no collector is needed."""
    return create_app(Mock()).openapi()


def console_types(document: Schema) -> str:
    settings = PageSettings.model_json_schema(mode="serialization")
    models = settings.pop("$defs") | document["components"]["schemas"] | {"PageSettings": settings}
    tables = {name: models.pop(name) for name in list(models) if name.startswith(PLANT_FILE)}

    answers = [operation["responses"] for methods in document["paths"].values() for operation in methods.values()]
    for name in _reachable(models, ["PageSettings", *references(answers)]):
        models[name] = _as_answered(models[name])
    _give_shapes(models)

    parts = [_HEADER, _routes(document, "get", "GetRoutes"), _routes(document, "post", "PostRoutes")]
    parts += [_request_models(document), _entry_details(), _plant_file(tables), _setup_models(tables)]
    for name, schema in sorted(models.items()):
        parts.append(_entry(name, schema) if name in _ENTRY_MODELS else declaration(name, schema))
    return "\n".join(parts)


def _reachable(models: Mapping[str, Schema], roots: list[str]) -> set[str]:
    found = set()
    waiting = list(roots)
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting.extend(references(models[name]))
    return found


def _as_answered(schema: Schema) -> Schema:
    """OpenAPI calls a field that has a default optional, but an answer has every field."""
    return {**schema, "required": list(schema.get("properties", ()))}


def _give_shapes(models: dict[str, Schema]) -> None:
    for (name, field), shape in _SHAPES.items():
        model = models[name]
        if field not in model["properties"]:
            raise KeyError(f"{name} no longer has the field {field}")
        properties = {**model["properties"], field: shape}
        models[name] = {**model, "properties": properties, "required": [*model.get("required", ()), field]}


def _record(fields: Mapping[str, Schema]) -> Schema:
    return {"type": "object", "properties": fields, "required": list(fields)}


def _routes(document: Schema, method: str, name: str) -> str:
    """A map from each route to its parameters and its answer."""
    routes = {}
    for path, operations in document["paths"].items():
        if path.startswith(_API_PREFIX) and method in operations:
            operation = operations[method]
            route = {"parameters": _parameters(operation), "answer": _answer(operation)}
            routes[path.removeprefix(_API_PREFIX)] = _record(route)
    return declaration(name, _record(routes))


def _parameters(operation: Schema) -> Schema:
    """Only their names are checked. The server refuses a wrong value, but ignores a name that it does not know."""
    parameters = operation.get("parameters", ())
    return {
        "type": "object",
        "properties": {parameter["name"]: {} for parameter in parameters},
        "required": [parameter["name"] for parameter in parameters if parameter["in"] == "path"],
    }


def _answer(operation: Schema) -> Schema:
    """A download's is unknown."""
    (success,) = (answer for status, answer in operation["responses"].items() if status.startswith("2"))
    if "content" not in success:
        return {"type": "null"}
    schema: Schema = success["content"].get("application/json", {}).get("schema", {})
    return schema


def _request_models(document: Schema) -> str:
    """The names by which a form can ask for its schema."""
    bodies = [operation.get("requestBody") for methods in document["paths"].values() for operation in methods.values()]
    names = {name.removesuffix("-Input") for name in references(bodies)}
    return declaration("RequestModel", {"enum": sorted(names)})


def _entry(name: str, schema: Schema) -> str:
    """OpenAPI says only that an entry's details are an object. Here, testing `kind` tells which they are."""
    fields = dict(schema["properties"])
    del fields["kind"]
    del fields["details"]
    return f"export type {name} = KindAndDetails & {type_of(_record(fields))};\n"


def _entry_details() -> str:
    """In a namespace, since details are stored without their defaults, unlike an answer's model of the same name."""
    schemas, definitions = models_json_schema([(body, "serialization") for body in KINDS.values()])
    models = definitions["$defs"]

    kinds = []
    for kind, body in KINDS.items():
        reference = schemas[body, "serialization"]
        (name,) = references(reference)
        models[name] = _with_times_as_text(models[name])
        kinds.append(f'  | {{ kind: "{kind}"; details: Stored.{type_of(reference)} }}')
    union = "\n".join(kinds)
    return namespace("Stored", models) + f"\nexport type KindAndDetails =\n{union};\n"


def _with_times_as_text(details: Schema) -> Schema:
    """As `EntryRow.of` gives them."""
    fields: dict[str, Any] = {}
    for name, field in details["properties"].items():
        is_time = name.endswith("_micros") or name in MINUTE_FIELDS
        fields[name.removesuffix("_micros")] = {"type": "string"} if is_time else field
    required = [name.removesuffix("_micros") for name in details.get("required", ())]
    return {**details, "properties": fields, "required": required}


def _plant_file(tables: Mapping[str, Schema]) -> str:
    """The API passes on the plant file's tables as they are written, so a key that has a default may be absent."""
    return namespace("PlantFile", {name.removeprefix(PLANT_FILE): table for name, table in tables.items()})


def _setup_models(tables: Mapping[str, Schema]) -> str:
    """Those from whose fields the setup forms pick, so that a form cannot ask for a key that is gone."""
    return declaration("SetupModels", _record({name: {"$ref": name} for name in (*tables, "TypedMail")}))


if __name__ == "__main__":
    TARGET.write_text(console_types(api_document()), "utf-8")
