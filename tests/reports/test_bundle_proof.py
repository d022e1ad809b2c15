"""An edit to a bundle is found even when its hashes are redone."""

import json
import zipfile
from hashlib import sha256

import pytest

from tests.reports.test_semiannual import write
from tests.support.pdfs import pages_of
from tests.support.records import DIP

PLANT = DIP / "plant.toml"
DAYS = "--from", "2026-07-01", "--to", "2026-07-01"


@pytest.fixture
def files(ventwatch, db_target, tmp_path):
    ventwatch(
        "import", PLANT, write(tmp_path / "a.csv", "TE-101", 0, (240, 800), (120, 740), (240, 800)), "--db", db_target
    )
    ventwatch("report", PLANT, *DAYS, "--out", tmp_path / "issued.pdf", "--issue", "--db", db_target)
    ventwatch("report", PLANT, *DAYS, "--out", tmp_path / "audit.zip", "--db", db_target)
    with zipfile.ZipFile(tmp_path / "audit.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.slow
def test_each_edit_is_named(files, ventwatch, tmp_path):
    def check(edits):
        edited = files | edits
        manifest = json.loads(edited.pop("manifest.json"))
        manifest["sha256"] = {name: sha256(content).hexdigest() for name, content in edited.items()}
        with zipfile.ZipFile(tmp_path / "edited.zip", "w") as archive:
            for name, content in (edited | {"manifest.json": json.dumps(manifest)}).items():
                archive.writestr(name, content)
        return ventwatch("check", tmp_path / "edited.zip")

    def replaced(name, old, new):
        assert old in files[name]
        return {name: files[name].replace(old, new)}

    untouched = check({})
    assert untouched.status == 0, untouched.err
    checked, not_checked = untouched.err.split("NOT checked:")
    assert all(name in checked for name in ("report.pdf", "report.xlsx", "periods/", "issued/5/"))
    assert "that the minutes and the history are the same as in the plant's record" in not_checked

    issued, other_pdf = "issued/5/report.pdf", files["report.pdf"]
    rehashed = replaced("history.json", *(sha256(pdf).hexdigest().encode() for pdf in (files[issued], other_pdf)))
    edits = [
        ({"report.pdf": files[issued]}, "report.pdf is not what report.json gives"),
        ({"report.xlsx": files["issued/5/report.xlsx"]}, "report.xlsx is not what report.json gives"),
        ({issued: other_pdf}, f"{issued} is not the file that was issued"),
        ({issued: other_pdf} | rehashed, "entry 5, which issued a report, does not match its seal"),
        ({"excursions.csv": files["excursions.csv"].splitlines(keepends=True)[0]}, "excursions.csv is not what"),
        (replaced("periods/unit-1.csv", b"violated", b"passed"), "periods/unit-1.csv is not what the minutes give"),
        (replaced("minutes/unit-1.csv", b",true,", b",false,"), "minutes/unit-1.csv is not what"),
        (replaced("tests.csv", b"800", b"700"), "tests.csv is not what the history gives"),
        ({"settings.csv": b"", "exclusions.csv": b""}, "settings.csv is not what the history gives"),
        ({"alarm-journal.csv": b""}, "alarm-journal.csv is not what"),
        (replaced("report.json", b'"summary_is_enough":false', b'"summary_is_enough":true'), "do not give the totals"),
        ({"summary.pdf": other_pdf}, "summary.pdf does not belong"),
    ]
    for edit, message in edits:
        outcome = check(edit)
        assert (outcome.status, message in outcome.err) == (1, True), outcome.err


def test_the_seal_can_be_copied_from_the_pdf(files, ventwatch, db_target):
    seal = json.loads(files["report.json"])["seal"]
    assert seal in pages_of(files["report.pdf"])[0].split()
    as_an_earlier_release_printed_it = "\u200b".join(seal[at : at + 10] for at in range(0, len(seal), 10))
    for text in (seal, as_an_earlier_release_printed_it, f"{seal[:40]}\n{seal[40:]}"):
        assert ventwatch("verify", PLANT, "--db", db_target, "--head", text).status == 0
    issued_seal = json.loads(files["manifest.json"])["issued"]["5"]["seal"]
    assert ventwatch("verify", PLANT, "--db", db_target, "--head", issued_seal).status == 0
