"""What a program can be written against: Python names and calls, flags, and routes.

To freeze a release, with its own Python:  python -m tests.support.surface tests/released/releases/COMMIT
"""

import dataclasses
import inspect
import json
import lzma
import pkgutil
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import typer

import ventwatch
from ventwatch.cli.main import app
from ventwatch.plant.site import Plant
from ventwatch.web.app import create_app

BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def calls(thing):
    """How it can be called: by position, by name, and with what at least. None if it is not called."""
    if not (inspect.isfunction(thing) or inspect.isclass(thing) or dataclasses.is_dataclass(thing)):
        return None
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        return None
    return {
        "positions": [p.name for p in parameters if p.kind in BY_POSITION],
        "names": [p.name for p in parameters if p.kind in BY_NAME],
        "required": [p.name for p in parameters if p.default is p.empty and p.kind in BY_POSITION + BY_NAME],
    }


def broken_names(released):
    """`released` gives the calls of each `module:name`."""
    for name, was in released.items():
        try:
            now = calls(pkgutil.resolve_name(name))
        except (ImportError, AttributeError):
            yield f"{name} is gone"
            continue
        if not was or not now:
            continue
        if now["positions"][: len(was["positions"])] != was["positions"]:
            yield f"{name} took {was['positions']}, and now takes {now['positions']}"
        for parameter in set(was["names"]) - set(now["names"]):
            yield f"{name} no longer takes {parameter}"
        for parameter in set(now["required"]) - set(was["required"]):
            yield f"{name} now requires {parameter}"


def flags(command=None, path=""):
    command = command or typer.main.get_command(app)
    own = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
    found = {path: sorted([*own, "--help"])}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}".strip())
    return found


def openapi():
    plant = Plant.model_validate(tomllib.loads('site = { id = "a", name = "A", timezone = "UTC" }'))
    idle = SimpleNamespace(plant=plant, sink=SimpleNamespace(local=None), clock=SimpleNamespace(elapsed=lambda: 0))
    return create_app(idle).openapi()


def route_facts(document):
    """Everything that a client may rely on, and everything that it is required to send."""
    offered, required = set(), set()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            offered.add(route)
            inputs = {f"?{p['name']}": (p["schema"], p.get("required")) for p in operation.get("parameters", ())}
            for content in operation.get("requestBody", {}).get("content", {}).values():
                inputs["body"] = content["schema"], False
            for name, (schema, is_required) in inputs.items():
                for field, must_be_sent in _fields(document, schema, f"{route} takes {name}", is_required):
                    offered.add(field)
                    if must_be_sent:
                        required.add(field)
            for status, answer in operation["responses"].items():
                for content in answer.get("content", {}).values() if status.startswith("2") else ():
                    schema = content.get("schema", {})
                    offered |= {field for field, _ in _fields(document, schema, f"{route} answers {status}", False)}
    return offered, required


def _fields(document, schema, path, is_required):
    yield path, is_required
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("anyOf", ()):
        yield from _fields(document, choice, path, False)
    for value in schema.get("enum", ()):
        yield f"{path}={value}", False
    for inner in (schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _fields(document, inner, f"{path}[]", False)
    for name, inner in schema.get("properties", {}).items():
        yield from _fields(document, inner, f"{path}.{name}", name in schema.get("required", ()))


def broken_routes(released, present):
    was_offered, was_required = route_facts(released)
    offered, required = route_facts(present)
    yield from (f"{fact} is gone" for fact in sorted(was_offered - offered))
    for field in sorted(required - was_required):
        parent = field.rpartition(".")[0] if "." in field.partition(" takes ")[2] else field.partition(" takes ")[0]
        if parent in was_offered:
            yield f"{field} is now required"


def _freeze(prefix):
    listed = {f"ventwatch:{name}": calls(getattr(ventwatch, name)) for name in ventwatch.__all__}
    for kind, content in (("surface", {"python": listed, "flags": flags()}), ("openapi", openapi())):
        Path(f"{prefix}.{kind}.json.xz").write_bytes(lzma.compress(json.dumps(content).encode()))


if __name__ == "__main__":
    _freeze(sys.argv[1])
