"""Reads an uploaded sheet of materials or usage. The answers are JSON, since they pass between processes."""

from typing import Any

from ventwatch.emissions.matches import Questions
from ventwatch.files.books.materials_file import read_materials
from ventwatch.files.books.usage_file import read_usage
from ventwatch.files.options import FileOptions
from ventwatch.history.books import RecordedBooks, remembered_matches
from ventwatch.history.kinds.books import StoredRow
from ventwatch.store.database import Database


def materials_in(name: str, content: bytes, options: FileOptions) -> dict[str, Any]:
    found = read_materials(name, content, options)
    sheets = [sheet.model_dump(mode="json") for sheet in found.sheets]
    return {"sheets": sheets, "hap_names": found.hap_names, "warnings": found.warnings}


def usage_in(db: Database, site_id: str, name: str, content: bytes, options: FileOptions) -> dict[str, Any]:
    with db.reading(site_id) as tx:
        recorded = RecordedBooks.read(tx)
        matches = remembered_matches(tx)
    facilities = {key: facility.name for key, facility in recorded.terms.in_plant.items()}
    found = read_usage(name, content, recorded.materials, facilities, options, matches)
    if isinstance(found, Questions):
        return {"questions": found.model_dump(mode="json")}
    return {"rows": [(row.facility, StoredRow.of(row)) for row in found.rows], "warnings": found.warnings}
