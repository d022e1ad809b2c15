"""Put uv in FOLDER/bin, with nothing but the standard library."""

import importlib.util
import io
import json
import os
import platform
import subprocess
import sys
import urllib.request
import zipfile
from hashlib import sha256
from pathlib import Path
from urllib.parse import urljoin


def fetch_with_pip(folder: Path) -> None:
    """Preferred, because pip knows the user's mirror and proxy."""
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", str(folder), "uv"], check=True)


def fetch_with_venv(folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "venv", str(folder)], check=True)
    subprocess.run([str(folder / "bin" / "python"), "-m", "pip", "install", "--quiet", "uv"], check=True)


def fetch_wheel(folder: Path) -> None:
    """Debian and Ubuntu ship a Python with neither pip nor ensurepip."""
    page = os.environ.get("PIP_INDEX_URL", "https://pypi.org/simple").rstrip("/") + "/uv/"
    request = urllib.request.Request(page, headers={"Accept": "application/vnd.pypi.simple.v1+json"})
    with urllib.request.urlopen(request, timeout=60) as reply:
        files = json.load(reply)["files"]
    system = "macosx" if sys.platform == "darwin" else "manylinux" if platform.libc_ver()[0] else "musllinux"
    wheels = [
        file
        for file in files
        if system in file["filename"]
        and file["filename"].endswith(f"_{platform.machine()}.whl")
        and not file.get("yanked")
    ]
    if not wheels:
        sys.exit(
            f"There is no uv wheel for {system} on {platform.machine()}. Install uv yourself, then run make again."
        )
    newest = max(wheels, key=lambda file: [int(part) for part in file["filename"].split("-")[1].split(".")[:3]])
    with urllib.request.urlopen(urljoin(page, newest["url"]), timeout=60) as reply:
        content = reply.read()
    if sha256(content).hexdigest() != newest["hashes"]["sha256"]:
        sys.exit("The download of uv was damaged. Run make again.")
    wheel = zipfile.ZipFile(io.BytesIO(content))
    program = folder / "bin" / "uv"
    program.parent.mkdir(parents=True, exist_ok=True)
    program.write_bytes(wheel.read(next(name for name in wheel.namelist() if name.endswith("/scripts/uv"))))
    program.chmod(0o755)


if __name__ == "__main__":
    print("Fetching uv into", sys.argv[1], file=sys.stderr)
    if importlib.util.find_spec("pip"):
        fetch_with_pip(Path(sys.argv[1]))
    elif importlib.util.find_spec("ensurepip"):
        fetch_with_venv(Path(sys.argv[1]))
    else:
        fetch_wheel(Path(sys.argv[1]))
