"""Reads, edits and checks audit bundles."""

import io
import json
import zipfile
from hashlib import sha256

from ventwatch.reports.bundle.checking import examine_bundle


def files_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def replaced(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def verdict_on(files, folder, **manifest_changes):
    """With the hashes made again, as a forger would."""
    files = dict(files)
    manifest = json.loads(files.pop("manifest.json")) | manifest_changes
    manifest["sha256"] = {name: sha256(content).hexdigest() for name, content in files.items()}
    with zipfile.ZipFile(folder / "edited.zip", "w") as archive:
        for name, content in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return examine_bundle(folder / "edited.zip")
