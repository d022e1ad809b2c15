"""Forms are laid out from /openapi.json, so each field's words must be there."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import pytest
from pydantic import Field
from pydantic.json_schema import GenerateJsonSchema

from tests.support import surface
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Table

Schema = dict[str, Any]

# The console sends these bodies, but lays out no form from them.
WITHOUT_A_FORM = {
    "Browsing",
    "FormulaTrial",
    "Issuance",
    "NodeRead",
    "NotificationTrial",
    "PlantChange",
    "RegisterRead",
    "Reload",
    "Removal",
    "Restoration",
    "ServerAddress",
}
SETUP_FORMS = ("PlantFile.Plant", "TypedMail")
# It repeats the keys of a check, and its form uses the check's labels.
UNLABELLED_TABLES = ("PlantFile.CheckOverride",)


@pytest.fixture(autouse=True)
def no_automatic_titles(monkeypatch):
    """Otherwise pydantic would call the field meter_ft3 "Meter Ft3"."""
    monkeypatch.setattr(GenerateJsonSchema, "field_title_should_be_set", lambda self, schema: False)


def model_named(reference: Schema) -> str:
    return reference["$ref"].rpartition("/")[2]


def request_models(document: Schema) -> set[str]:
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    contents = [operation["requestBody"]["content"] for operation in operations if "requestBody" in operation]
    return {model_named(content["application/json"]["schema"]) for content in contents if "application/json" in content}


def omissions(schema: Schema, models: dict[str, Schema], place: str, outer: Schema | None = None) -> Iterator[str]:
    """`outer` is the field that this schema is one alternative of, and may hold its words."""
    words = (outer or {}) | schema
    if "$ref" in schema and model_named(schema) not in UNLABELLED_TABLES:
        yield from omissions(models[model_named(schema)], models, model_named(schema))
    # A table of things by their ids, such as a plant's devices.
    for named in (*schema.get("patternProperties", {}).values(), schema.get("additionalProperties")):
        if isinstance(named, dict):
            yield from omissions(named, models, place)
    for alternative in schema.get("anyOf") or schema.get("oneOf", []):
        yield from omissions(alternative, models, place, schema)
    for value in schema.get("enum", []):
        if not words.get("labels", {}).get(str(value)):
            yield f"{place}: the choice {value} has no name"
    if "items" in schema:
        if "$ref" in schema["items"] and "itemLabel" not in words:
            yield f"{place}: its items have no name"
        yield from omissions(schema["items"], models, place)
    for name, field in schema.get("properties", {}).items():
        if not field.get("title"):
            yield f"{place}.{name}: it has no label"
        yield from omissions(field, models, f"{place}.{name}")


def test_every_field_of_a_form_has_a_label_and_every_choice_a_name():
    document = surface.openapi()
    models = document["components"]["schemas"]
    bodies = request_models(document)
    assert {"NewControlTest", *WITHOUT_A_FORM} <= bodies

    shown = (bodies - WITHOUT_A_FORM) | set(SETUP_FORMS)
    found = {line for name in shown for line in omissions(models[name], models, name)}

    assert sorted(found) == []


def test_an_omission_is_found_at_any_depth():
    class Sample(Table):
        grams: float
        filter: Annotated[Literal["glass", "quartz"] | None, Field(title="Filter"), Shown(choices={"glass": "Glass"})]

    class Sampling(Table):
        samples: Annotated[list[Sample], Field(title="Samples")]

    schema = Sampling.model_json_schema()

    assert list(omissions(schema, schema["$defs"], "Sampling")) == [
        "Sampling.samples: its items have no name",
        "Sample.grams: it has no label",
        "Sample.filter: the choice quartz has no name",
    ]
