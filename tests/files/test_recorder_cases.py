"""Made-up files in the forms of real exports, as they are and as they might be saved again."""

import csv
import io
import json
from pathlib import Path

import pytest

from tests.support.recorders import old_workbook, workbook

FOLDERS = {folder.name: folder for folder in sorted(Path(__file__).with_name("recorder-cases").iterdir())}
TEXT_CASES = [name for name in FOLDERS if name != "factorytalk-dat"]


def data_of(name):
    [path] = [path for path in FOLDERS[name].iterdir() if path.name not in ("plant.toml", "expected.json")]
    return path


def rows_of(name):
    content = data_of(name).read_bytes()
    text = content.decode("utf-16" if b"\0" in content else "utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter="\t" if "\t" in text else ","))


def as_text(rows, delimiter=",", encoding="utf-8", **form):
    csv.writer(text := io.StringIO(), delimiter=delimiter, **form).writerows(rows)
    return text.getvalue().encode(encoding)


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def with_commas(cell):
    return cell.replace(".", ",") if isinstance(typed(cell), float) else cell


SAVINGS = {
    "UTF-16 with tabs": lambda rows: as_text(rows, "\t", "utf-16"),
    "code page": lambda rows: as_text(rows, encoding="cp1252"),
    "decimal commas": lambda rows: as_text([map(with_commas, row) for row in rows], ";", "utf-8-sig"),
    "all quoted": lambda rows: as_text(rows, "|", quoting=csv.QUOTE_ALL),
    "capitals": lambda rows: as_text([[cell.upper() for cell in row] for row in rows]),
    "padded to one width": lambda rows: as_text([row + [""] * (12 - len(row)) for row in rows]),
    "xlsx": lambda rows: workbook(data=[list(map(typed, row)) for row in rows]),
    "xls": lambda rows: old_workbook(data=[list(map(typed, row)) for row in rows]),
}


def assert_right(ventwatch, name, path):
    wanted = json.loads((FOLDERS[name] / "expected.json").read_text())
    outcome = ventwatch("check", FOLDERS[name] / "plant.toml", path, "--format", "json")
    if wanted.get("refused"):
        assert outcome.status == 2
        assert "sensor.rto_chamber" in outcome.err.lower()
    else:
        found = [{key: row[key] for key in ("start", "worst")} for row in outcome.json()["excursions"]]
        assert found == wanted["excursions"]


@pytest.mark.parametrize("name", FOLDERS)
def test_each_case_gives_its_answer(ventwatch, name):
    assert_right(ventwatch, name, data_of(name))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXT_CASES)
@pytest.mark.slow
def test_and_so_does_each_when_saved_another_way(ventwatch, tmp_path, name, saving):
    (tmp_path / "saved").write_bytes(SAVINGS[saving](rows_of(name)))
    assert_right(ventwatch, name, tmp_path / "saved")
