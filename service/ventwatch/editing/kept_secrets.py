"""Secrets that are typed into the console. Each is kept in a file of its own, which the plant file points to."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, Self

from pydantic import SecretStr, model_validator

from ventwatch.editing.edits import Edit
from ventwatch.editing.whole_files import PRIVATE, make_private_folder, write_whole
from ventwatch.inputs.tables import Identifier, Mistake, Table
from ventwatch.plant.site import Plant

_FOLDER = "secrets"
_OWN_FILE = re.compile(rf"{_FOLDER}/[^/]+-(username|password|url)-[0-9a-f]{{8}}")
_LONGEST = 4000
# A login's key, or a URL that is not plainly an instrument's.
_PASTED_SECRET = re.compile(
    r"""(\b(?:username|password|secret|token)\s*=\s*(?=["'])|\burl\s*=\s*+(?!["'](?:modbus|opc)[^@?\s]*["'])).*"""
)
_PARTS = {"connections": ("username", "password"), "notifications": ("url",)}


class SecretName(Table):
    section: Literal["connections", "notifications"]
    id: Identifier
    part: Literal["username", "password", "url"]

    @property
    def key(self) -> str:
        return f"{self.section}.{self.id}.{self.part}"

    @model_validator(mode="after")
    def _check_part(self) -> Self:
        if self.part not in _PARTS[self.section]:
            raise Mistake(f"use one of: {', '.join(_PARTS[self.section])}", "part")
        return self


class TypedSecret(SecretName):
    value: SecretStr

    @model_validator(mode="after")
    def _check_value(self) -> Self:
        text = self.value.get_secret_value()
        if not text.isprintable() or not 1 <= len(text) <= _LONGEST:
            raise Mistake(f"must be one line of 1 to {_LONGEST:,} printable characters", "value")
        return self


class SecretPlace(NamedTuple):
    variable: str | None
    file: str | None


def secrets_of(plant: Plant) -> Iterator[tuple[SecretName, SecretPlace]]:
    for section, parts in _PARTS.items():
        for name, table in getattr(plant, section).items():
            for part in parts:
                place = SecretPlace(getattr(table, f"{part}_env"), getattr(table, f"{part}_file"))
                if any(place):
                    yield SecretName.model_validate({"section": section, "id": name, "part": part}), place


class NewSecrets:
    """Each gets a file that nothing points to yet, so a change that is refused or cut short disturbs no other."""

    def __init__(self, typed: Iterable[TypedSecret], replaced_fingerprint: str) -> None:
        self.typed = list(typed)
        self._suffix = replaced_fingerprint[:8]

    def edits(self) -> list[Edit]:
        edits = []
        for secret in self.typed:
            edits.append(Edit(path=(secret.section, secret.id, f"{secret.part}_env"), value=None))
            edits.append(Edit(path=(secret.section, secret.id, f"{secret.part}_file"), value=self._file(secret)))
        return edits

    def write(self, plant: Plant) -> None:
        for secret in self.typed:
            make_private_folder(plant.path(_FOLDER))
            write_whole(plant.path(self._file(secret)), secret.value.get_secret_value().encode(), PRIVATE)

    def _file(self, secret: TypedSecret) -> str:
        return f"{_FOLDER}/{secret.id}-{secret.part}-{self._suffix}"


def is_own_file(file: str | None) -> bool:
    """Whether the console wrote it."""
    return bool(_OWN_FILE.fullmatch(file or ""))


def remove_unused_secrets(unused: Plant, running: Plant) -> None:
    """Those of the console's own files that only the plant that is not running points to."""
    files = {place.file for _, place in secrets_of(unused)} - {place.file for _, place in secrets_of(running)}
    for file in files:
        if file and is_own_file(file):
            with contextlib.suppress(OSError):
                running.path(file).unlink()


def without_pasted_secrets(text: str) -> str:
    """For a plant file that has not been accepted, and so may hold one where it must not."""
    return _PASTED_SECRET.sub(r'\1"(hidden)"', text)
