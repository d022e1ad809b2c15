"""Secrets, which the plant file only points to."""

import os

from ventwatch.errors import InputError
from ventwatch.plant.site import Plant


def read_secret(plant: Plant, key: str, variable: str | None, file: str | None) -> str | None:
    """`key` is the plant-file path up to `_env` or `_file`. Messages never quote what could be the secret itself."""
    if variable:
        if not os.environ.get(variable):
            shown = f" {variable}" if variable.isupper() else ""
            raise InputError(f"{key}_env: the environment variable{shown} is not set")
        return os.environ[variable]
    if file:
        try:
            return plant.path(file).read_text("utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"{key}_file: cannot read the file: {getattr(error, 'strerror', 'it is not UTF-8')}"
            ) from None
    return None
