"""The console's types are written from the API's models, so the type check fails when the two drift apart."""

import copy
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Annotated, Any, Literal

import pytest
from deno import find_deno_bin
from pydantic import BaseModel, Field, TypeAdapter

from tools.console_types import TARGET, api_document, console_types
from tools.typescript import type_of
from ventwatch.history.kinds import KINDS
from ventwatch.store.entries import Author, Entry
from ventwatch.views.entries.rows import EntryRow

ROOT = Path(__file__).parents[2]
STATIC = TARGET.parents[1].relative_to(ROOT)


@pytest.fixture(scope="module")
def document():
    return api_document()


@pytest.fixture(scope="module")
def types(document):
    return console_types(document)


def fields_of(types, model):
    """Each field's name, with a question mark if it is optional."""
    body = re.search(rf"^export type {model} = \{{\n(.*?)^\}};", types, re.MULTILINE | re.DOTALL)[1]
    return {name + mark for name, mark in re.findall(r'^  "(\w+)"(\??):', body, re.MULTILINE)}


@pytest.mark.parametrize(
    ("annotation", "expected"),
    [
        (int | float | None, "number | null"),
        (list[float | None] | None, "Array<number | null> | null"),
        (tuple[str, bool], "[string, boolean]"),
        (Literal["below", "above"], '"below" | "above"'),
        (Literal["only"], '"only"'),
        (dict[str, list[str]], "{ [key: string]: Array<string> }"),
        (dict[Annotated[str, Field(pattern="^a")], int], "{ [key: string]: number }"),
        (dict[str, Any], "{ [key: string]: unknown }"),
        (Any, "unknown"),
    ],
)
def test_a_python_type_in_typescript(annotation, expected):
    assert type_of(TypeAdapter(annotation).json_schema()) == expected


def test_a_model_that_keeps_unknown_keys_does_not_let_the_console_read_them():
    class Kept(BaseModel, extra="allow"):
        name: str = Field(description="It cannot end its comment: */")
        size: int = 0

    lines = type_of(Kept.model_json_schema()).splitlines()
    assert lines == ["{", "  /** It cannot end its comment: * / */", '  "name": string;', '  "size"?: number;', "}"]


def test_a_schema_that_cannot_be_written_is_refused():
    with pytest.raises(ValueError, match="allOf"):
        type_of({"allOf": [{"type": "string"}]})


def test_a_field_with_a_default_is_in_every_answer_but_may_be_left_out_of_a_request(types):
    assert "shelved" in fields_of(types, "Snapshot")
    assert {"based_on", "edits?"} <= fields_of(types, "PlantChange")


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("clock", {"before_micros": 1, "after_micros": 2, "followed": True}),
        ("shutdown", {"start": 1, "end": 2}),
    ],
)
def test_details_are_typed_as_the_api_gives_them(types, kind, body):
    entry = Entry(number=1, kind=kind, device=None, author=Author("ann", "a reason", 0), body=body, replaces=None)
    details = EntryRow.of(entry).details
    model = KINDS[kind].__name__
    assert fields_of(types, model) == set(details)
    declared = types.partition(f"export type {model} = ")[2].partition("};")[0]
    for name, value in details.items():
        assert (f'"{name}": string;' in declared) == isinstance(value, str)


def type_errors(folder, document):
    """What the type check says of a copy of the console."""
    shutil.copytree(ROOT / STATIC, folder / STATIC)
    shutil.copy(ROOT / "deno.json", folder)
    (folder / TARGET.relative_to(ROOT)).write_text(console_types(document), "utf-8")
    command = [find_deno_bin(), "check", "--quiet", "--no-remote", "--no-npm", str(STATIC)]
    environment = os.environ | {"NO_COLOR": "1", "DENO_NO_UPDATE_CHECK": "1"}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    return result.stderr


RENAMED_FIELDS = [
    ("CheckView", "gathered_since"),
    ("ForecastView", "advice"),
    ("SiteView", "recorded_until"),
    ("Snapshot", "plant_file_differs"),
    ("Changes", "replacements"),
    ("Outcome", "leaving_tests"),
    ("Report", "other_breaches"),
]


@pytest.mark.slow
def test_the_type_check_fails_when_the_api_drifts(tmp_path, document):
    assert type_errors(tmp_path / "before", document) == ""

    drifted = copy.deepcopy(document)
    for model, field in RENAMED_FIELDS:
        fields = drifted["components"]["schemas"][model]["properties"]
        fields["renamed"] = fields.pop(field)
    del drifted["paths"]["/api/v1/alarms/rates"]
    drifted["paths"]["/api/v1/devices/{device}/shutdowns"]["post"].pop("requestBody")
    breaches = drifted["paths"]["/api/v1/breaches"]["get"]
    breaches["parameters"] = [one for one in breaches["parameters"] if one["name"] != "replay_from"]

    errors = type_errors(tmp_path / "after", drifted)
    for _, field in RENAMED_FIELDS:
        assert f"Property '{field}' does not exist" in errors
    assert "Argument of type '\"/alarms/rates\"' is not assignable" in errors
    assert "Argument of type '\"NewShutdown\"' is not assignable" in errors
    assert "'replay_from' does not exist" in errors
