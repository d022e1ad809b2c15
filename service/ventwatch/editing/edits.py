"""Edits the plant file's text in place, keeping its comments, its order and the way that each value is written."""

import contextlib
import math
import tomllib
from collections.abc import Iterator, Sequence
from copy import deepcopy
from datetime import date, datetime, time
from itertools import product
from typing import Annotated, Any

import tomlkit
from pydantic import Field, JsonValue
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from ventwatch.editing.comments import lift_comments, put_comments_back
from ventwatch.editing.folding import Folded, Item, fold
from ventwatch.errors import InputError
from ventwatch.inputs.tables import Table

_DAY_KEYS = (
    "since",
    "weeks_from",
    "election_notified",
    "use_notified",
    "use_planned",
    "effective",
    "hap_effective",
    "due",
)
_SECTIONS_WITH_DAYS = ("facilities", "limits", "requirements", "duties", "terms")
_TEST_TIME_KEYS = ("ended", "effective")
_HEADED_PARTS = ("beds", "checks", "tests")
_DEEPEST = 8
Keys = tuple[str, ...]


class Edit(Table):
    path: Annotated[Keys, Field(min_length=1, max_length=_DEEPEST, description='Such as ["connections", "plc"]')]
    value: Annotated[JsonValue, Field(description="Its whole new value, or null to remove it")]


def as_json(value: Any) -> Any:
    """A table of the plant file, as edits state it. The plant ignores `bad_values` that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value if not isinstance(item, float) or math.isfinite(item)]
    return value.isoformat() if isinstance(value, date | time) else value


def edited(text: str, edits: Sequence[Edit]) -> str:
    """`text` must be valid TOML. Whether the result is a valid plant is for the caller to find out."""
    old = tomllib.loads(text)
    new = deepcopy(old)
    for edit in edits:
        _apply(new, edit)
    if _is_same(old, new):
        return text
    lifted = lift_comments(text.replace("\r\n", "\n"))
    # Under dotted keys, only an inline table can be added. A line of a long text can pass for a heading.
    for folded, is_inline in product(
        [fold(lifted.text, set(_touched(old, new))), Folded(lifted.text, {})], [False, True]
    ):
        with contextlib.suppress(TOMLKitError, ValueError, KeyError):
            document = tomlkit.parse(folded.text)
            _merge_table(document, old, new, (), is_inline)
            result = put_comments_back(folded.unfolded(tomlkit.dumps(document)), lifted)
            if _is_same(_without_empty_groups(tomllib.loads(result)), _without_empty_groups(new)):
                return result.replace("\n", "\r\n") if "\r\n" in text else result
    raise InputError("this part of the plant file is laid out in a way that the console cannot edit; use an editor")


def _apply(table: dict[str, Any], edit: Edit) -> None:
    *parents, last = edit.path
    for key in parents:
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{'.'.join(edit.path)}: {key} is not a table")
    if edit.value is None:
        table.pop(last, None)
    else:
        table[last] = _as_toml(edit.value, edit.path)


def _touched(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Item]:
    for section in old.keys() | new.keys():
        before, after = (table if isinstance(table, dict) else {} for table in (old.get(section), new.get(section)))
        for name in before.keys() | after.keys():
            if not _is_same(before.get(name), after.get(name)):
                yield section, name


def _as_toml(value: Any, path: Keys) -> Any:
    if len(path) > _DEEPEST:
        raise InputError(f"{path[0]}: no value of the plant file lies so deep")
    if isinstance(value, dict):
        return {key: _as_toml(item, (*path, key)) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_as_toml(item, (*path, "")) for item in value if item is not None]
    if not isinstance(value, str):
        return value
    with contextlib.suppress(ValueError):  # the plant's own check then names the mistake
        if path[-3:-1] == ("tests", "") and path[-1] in _TEST_TIME_KEYS and ":" in value:
            return datetime.fromisoformat(value)
        if (path[0] in _SECTIONS_WITH_DAYS and path[-1] in _DAY_KEYS) or path[:2] == ("site", "holidays"):
            return date.fromisoformat(value)
    return value


def _is_same(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        old, new = as_json(old), as_json(new)
        return len(old) == len(new) and all(map(_is_same, old, new))
    return bool(as_json(old) == as_json(new)) and isinstance(old, bool) == isinstance(new, bool)


def _without_empty_groups(table: dict[str, Any]) -> dict[str, Any]:
    """A group such as `devices` has no heading of its own, and so goes with its last member."""
    plant = {key: value for key, value in table.items() if value != {}}
    if isinstance(plant.get("devices"), dict):
        plant["devices"] = {name: _without_empty_lists(device) for name, device in plant["devices"].items()}
    return plant


def _without_empty_lists(device: Any) -> Any:
    if not isinstance(device, dict):
        return device
    return {key: value for key, value in device.items() if key not in _HEADED_PARTS or value}


def _merge_table(written: Any, old: dict[str, Any], new: dict[str, Any], path: Keys, is_inline: bool) -> None:
    is_inline = is_inline or isinstance(written, InlineTable)
    for key in old.keys() - new.keys():
        del written[key]
    for key, value in new.items():
        if key not in old:
            written[key] = _item(value, (*path, key), is_inline)
        elif _is_same(old[key], value):
            continue
        elif isinstance(old[key], dict) and isinstance(value, dict) and not _is_remade(written[key], old[key], value):
            _merge_table(written[key], old[key], value, (*path, key), is_inline)
        elif _is_list_of_tables(old[key]) and _is_list_of_tables(value):
            _merge_list(written[key], old[key], value, (*path, key, ""))
        else:
            written[key] = _item(value, (*path, key), is_inline)


def _is_remade(written: Any, old: dict[str, Any], new: dict[str, Any]) -> bool:
    """A channel that keeps only its unit is written afresh, since each key that is taken out leaves a gap."""
    is_emptied = bool(old.keys() - new.keys()) and old.keys() & new.keys() <= {"unit"}
    return isinstance(written, InlineTable) and is_emptied and ("of" in new or "formula" in new)


def _merge_list(written: Any, old: list[Any], new: list[Any], path: Keys) -> None:
    is_inline = not isinstance(written, AoT)
    for index in reversed(range(len(new), len(old))):
        del written[index]
    for index, table in enumerate(new):
        if index < len(old):
            _merge_table(written[index], old[index], table, path, is_inline)
        else:
            written.append(_item(table, path, is_inline))


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _has_heading(path: Keys) -> bool:
    """As in the starter file: a channel takes one line, and a device, a bed, a check or a test takes a heading."""
    return len(path) <= 2 or (path[0] == "devices" and path[2] in _HEADED_PARTS and len(path) <= 4)


def _item(value: Any, path: Keys, is_inline: bool) -> Any:
    has_heading = not is_inline and (_has_heading(path) or path[2:] == ("channels",))
    if isinstance(value, dict):
        table = tomlkit.table() if has_heading else tomlkit.inline_table()
        # Keys must come before the headings under them.
        items = {key: _item(item, (*path, key), not has_heading) for key, item in value.items()}
        for key in sorted(items, key=lambda key: isinstance(items[key], tomlkit.items.Table | AoT)):
            table.append(key, items[key])
        return table
    if isinstance(value, list):
        is_headed_list = has_heading and _is_list_of_tables(value)
        values = tomlkit.aot() if is_headed_list else tomlkit.array()
        for item in value:
            values.append(_item(item, (*path, ""), not is_headed_list))
        return values
    return tomlkit.item(value)
