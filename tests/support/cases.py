"""Made-up plants and files with their right answers."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
CASES = {folder.name: folder for folder in sorted((ROOT / "tests" / "cases").iterdir())}


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def assert_findings(found, wanted):
    """The same rows in the same order; `found` may have more keys."""
    for part in ("excursions", "summary"):
        assert len(found[part]) == len(wanted[part])
        assert [{key: row[key] for key in want} for row, want in zip(found[part], wanted[part], strict=True)] == wanted[
            part
        ]
