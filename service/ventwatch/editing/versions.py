"""Every version of the plant file that has run. They are files beside it, so that they need no database."""

import contextlib
import logging
from hashlib import sha256
from pathlib import Path

from pydantic import BaseModel, ValidationError

from ventwatch.editing.whole_files import PRIVATE, make_private_folder, write_whole
from ventwatch.errors import NotFoundError, VentwatchError
from ventwatch.store.entries import Author

log = logging.getLogger(__name__)


class Version(BaseModel):
    """As it is stored. A later release must be able to read it."""

    text: str
    who: str
    why: str
    micros: int
    has_run: bool = True
    """False for an edit that was never applied, and that the console then wrote over."""

    @classmethod
    def of(cls, text: str, author: Author, has_run: bool = True) -> "Version":
        return cls(text=text, who=author.who, why=author.why, micros=author.micros, has_run=has_run)


def fingerprint(text: str | None) -> str:
    """None stands for a file that cannot be read."""
    return "unreadable" if text is None else sha256(text.encode()).hexdigest()[:16]


class Versions:
    def __init__(self, plant_file: Path) -> None:
        self.folder = plant_file.resolve().with_name(f"{plant_file.name}.versions")
        self._proposal = self.folder / "proposed.json"

    def numbers(self) -> list[int]:
        """The newest first."""
        names = (path.stem for path in self.folder.glob("*.json"))
        return sorted((int(name) for name in names if name.isdecimal()), reverse=True)

    def get(self, number: int) -> Version:
        if version := _read(self._path(number)):
            return version
        raise NotFoundError(f"there is no version {number} of the plant file that can be read")

    def last_good(self) -> Version | None:
        versions = (_read(self._path(number)) for number in self.numbers())
        return next((version for version in versions if version and version.has_run), None)

    def add(self, version: Version) -> None:
        self._write(self._path(max(self.numbers(), default=0) + 1), version)

    def note_running(self, text: str, author: Author) -> str | None:
        """Gives a warning if it cannot be kept, which must not stop the plant from running."""
        last = self.last_good()
        try:
            if last is None or last.text != text:
                self.add(Version.of(text, author))
        except VentwatchError as error:
            warning = f"this version of the plant file is running, but no copy of it is kept: {error}"
            log.warning("%s", warning)
            return warning
        self.withdraw()
        return None

    def propose(self, text: str, author: Author) -> None:
        """Before the plant file is written, so that a restart after a kill still knows whose change it is."""
        self._write(self._proposal, Version.of(text, author, has_run=False))

    def withdraw(self) -> None:
        with contextlib.suppress(OSError):
            self._proposal.unlink()

    def proposal(self) -> Version | None:
        """At a start, there is one only if a change was cut short."""
        return _read(self._proposal)

    def proposer_of(self, text: str, now: int) -> Author | None:
        proposal = self.proposal()
        return Author(proposal.who, proposal.why, now) if proposal and proposal.text == text else None

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:04}.json"

    def _write(self, path: Path, version: Version) -> None:
        make_private_folder(self.folder)
        write_whole(path, version.model_dump_json(indent=1).encode(), PRIVATE)


def _read(path: Path) -> Version | None:
    try:
        return Version.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None
