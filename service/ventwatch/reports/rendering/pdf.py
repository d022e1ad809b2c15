"""A document as a PDF. Its text reaches Typst only as JSON strings, so none of it is ever read as markup."""

from pathlib import Path

import typst

from ventwatch.reports.rendering.document import Document

_TEMPLATE = Path(__file__).with_name("document.typ")


def as_pdf(document: Document) -> bytes:
    # Typst's own fonts come first, so that pages are the same everywhere; the system's fill in other scripts.
    return typst.compile(_TEMPLATE, sys_inputs={"document": document.model_dump_json()})
