"""The package as users get it, outside the checkout."""

import json
import os
import subprocess
import sys

import pytest

from tests.support.cases import ROOT
from tests.support.processes import Service


@pytest.mark.installed
@pytest.mark.timeout(600)
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_demo_run_check_and_report_work(origin, tmp_path):
    def run(*command, cwd=tmp_path):
        done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    uv, python, ventwatch = os.environ.get("UV", "uv"), tmp_path / "venv/bin/python", tmp_path / "venv/bin/ventwatch"
    source = f"git+file://{ROOT}"
    if origin == "wheel":
        run(uv, "build", "--wheel", "--out-dir", tmp_path, cwd=ROOT)
        [source] = tmp_path.glob("*.whl")
    run(uv, "export", "--locked", "--no-emit-project", "--no-hashes", "-o", tmp_path / "locked.txt", cwd=ROOT)
    run(uv, "venv", "--python", sys.executable, "venv")
    run(uv, "pip", "install", "--python", python, "--constraints", "locked.txt", source)
    assert run(python, "-c", "import ventwatch; print(ventwatch.__file__)").startswith(str(tmp_path))

    plant, day = ROOT / "examples/recorder-only.toml", ROOT / "examples/simulated-day.csv"
    found = json.loads(run(ventwatch, "check", plant, day, "--format", "json"))["excursions"]
    run(ventwatch, "import", plant, day, "--db", "record.db")
    days = "--from", "2026-01-01", "--to", "2026-06-30"
    assert f"{len(found)} excursion" in run(ventwatch, "report", plant, *days, "--db", "record.db", "--out", "r.pdf")
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    token = run(ventwatch, "token", "create", plant, "test", "--role", "viewer", "--db", "record.db").strip()
    run(ventwatch, "init")
    assert "[devices." in (tmp_path / "plant.toml").read_text()

    for arguments, login in ((["run", plant, "--db", "record.db"], token), (["demo"], None)):
        service = Service(arguments, tmp_path / "log", python=python, cwd=tmp_path)
        try:
            service.wait_until_up(login)
            assert service.get("/excursions")["items"]
            for path in ("/", "/docs", "/static/console.css", "/metrics"):
                assert service.client.get(path).status_code == 200, path
        finally:
            assert service.stop() == 0
