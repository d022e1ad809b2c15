"""A bundle's zip file: writing it with the hash of each file, and reading it against those hashes."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

from ventwatch.errors import InputError
from ventwatch.files.formats.workbooks import unpacked
from ventwatch.history.kinds import AccessBody
from ventwatch.reports.bundle.derived_files import renderer
from ventwatch.reports.bundle.verdict import BundleVerdict
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx

BUNDLE_FORMAT = 7
MANIFEST = "manifest.json"
HISTORY = "history.json"
# Such text is drawn in each computer's own fonts.
_OTHER_SCRIPTS = re.compile(r"[^\x00-\u052f\u2000-\u22ff]")


def history_for_bundle(tx: Tx) -> list[Entry]:
    return [entry for entry in entries.read(tx) if entry.kind != AccessBody.KIND]


class NewBundle:
    """A zip that notes the hash of each file."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._hashes: dict[str, str] = {}

    def add(self, name: str, pieces: Iterable[str | bytes]) -> None:
        digest = sha256()
        with self._archive.open(name, "w", force_zip64=True) as file:
            for piece in pieces:
                content = piece.encode() if isinstance(piece, str) else piece
                digest.update(content)
                file.write(content)
        self._hashes[name] = digest.hexdigest()

    def add_history(self, history: Sequence[Entry]) -> None:
        self.add(HISTORY, [json.dumps([asdict(entry) for entry in history])])

    def add_manifest(self, seal: str, **parts: object) -> None:
        """After every other file."""
        manifest = {"format": BUNDLE_FORMAT, "seal": seal, "renderer": renderer(), **parts, "sha256": self._hashes}
        self._archive.writestr(MANIFEST, json.dumps(manifest, indent=1))


class OpenedBundle:
    """It checks the hashes at once, and notes which files have been read."""

    def __init__(self, path: Path, archive: zipfile.ZipFile, problems: list[str]) -> None:
        self._path = path
        self._archive = archive
        self.problems = problems
        self.unexamined = {name for name in archive.namelist() if not name.endswith("/")} - {"README.txt"}
        self.manifest: dict[str, Any] = json.loads(self.read(MANIFEST))
        if self.manifest["format"] > BUNDLE_FORMAT:
            raise InputError(f"{path}: the bundle was made by a newer release of ventwatch")
        self._check_hashes()
        self.is_of_this_release = self.manifest.get("renderer") == renderer()

    def read(self, name: str) -> bytes:
        self.unexamined.discard(name)
        if name not in self._archive.namelist():
            self.problems.append(f"{name} is missing")
            return b""
        return unpacked(str(self._path), self._archive, name)

    def read_history(self) -> list[Entry]:
        return [Entry(**entry | {"author": Author(**entry["author"])}) for entry in json.loads(self.read(HISTORY))]

    def compare(self, name: str, pieces: Iterable[str], source: str) -> None:
        if "".join(pieces).encode() != self.read(name):
            self.problems.append(f"{name} is not what {source}")

    def check_drawn_forms(self, stem: str, draw: Callable[[str], bytes], verdict: BundleVerdict) -> None:
        """The PDF and the workbook of this name, against those that `draw` makes from its JSON."""
        pdf = self.read(f"{stem}.pdf")
        workbook = self.read(f"{stem}.xlsx")
        if not self.is_of_this_release:
            why = "another release of ventwatch made them"
            verdict.not_checked.append(f"{stem}.pdf and {stem}.xlsx, beyond their hashes: {why}")
            return
        if not _is_same_workbook(workbook, draw("xlsx")):
            self.problems.append(f"{stem}.xlsx is not what {stem}.json gives")
        verdict.checked.append(f"{stem}.xlsx, by generating it again from {stem}.json")
        is_same = pdf == draw("pdf")
        if not is_same and _OTHER_SCRIPTS.search(draw("json").decode()):
            why = "it differs when generated here, perhaps only in this computer's fonts"
            verdict.not_checked.append(f"{stem}.pdf: {why}")
            return
        if not is_same:
            self.problems.append(f"{stem}.pdf is not what {stem}.json gives")
        verdict.checked.append(f"{stem}.pdf, by generating it again from {stem}.json")

    def refuse_strays(self) -> None:
        """After everything else has been read."""
        self.problems += [f"{name} does not belong in a bundle" for name in sorted(self.unexamined)]

    def _check_hashes(self) -> None:
        hashes = self.manifest["sha256"]
        present = {name for name in self._archive.namelist() if not name.endswith("/")} - {MANIFEST}
        for name in sorted(present | hashes.keys()):
            if name not in present:
                self.problems.append(f"{name} was removed")
            elif name not in hashes:
                self.problems.append(f"{name} was added")
                self.unexamined.discard(name)
            elif sha256(unpacked(str(self._path), self._archive, name)).hexdigest() != hashes[name]:
                self.problems.append(f"{name} does not match its hash")


def _is_same_workbook(found: bytes, drawn: bytes) -> bool:
    """Compared unpacked, since computers compress the same bytes differently."""
    try:
        with zipfile.ZipFile(io.BytesIO(found)) as one, zipfile.ZipFile(io.BytesIO(drawn)) as other:
            sizes = [[(member.filename, member.file_size) for member in book.infolist()] for book in (one, other)]
            return sizes[0] == sizes[1] and all(one.read(name) == other.read(name) for name in other.namelist())
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError):
        return False
