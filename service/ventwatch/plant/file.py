"""Reads a plant file."""

from pathlib import Path

from ventwatch.inputs.toml import parse_toml, read_text
from ventwatch.plant.site import Plant


def load_plant(path: Path, before_trust: bool = False) -> Plant:
    """Raises InputError, naming each wrong key and its fix. `before_trust` lets server certificates be unstated."""
    return parse_plant(read_text(path), path, before_trust)


def parse_plant(text: str, path: Path, before_trust: bool = False, name: str | None = None) -> Plant:
    """As if the file at `path` held this text. Messages call it `name`."""
    return parse_toml(Plant, text, name or str(path), folder=path.resolve().parent, before_trust=before_trust)
