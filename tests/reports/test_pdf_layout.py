"""Where a PDF's lines and pages break."""

import io

import pytest
from pypdf import PdfReader

from tests.support.pdfs import text_of
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.pdf import as_pdf


@pytest.mark.parametrize("quantity", ["760 °C", "-0.25 inH₂O", "12.5 % LEL", "5 %", "25 g/tire", "1,200 ft³ (std)"])
def test_a_figure_stays_on_one_line_with_its_unit_and_can_be_searched_for(quantity: str) -> None:
    document = Document(title="Breaks")
    # Each is a little longer than the last, so the end of the line passes through the whole quantity.
    for length in range(30):
        document.add("paragraph", f"{'word ' * 17}{'i' * length} {quantity} and more")
        document.add("paragraph", f"{'word ' * 19}{'i' * length} {quantity} and more")
    pdf = as_pdf(document, ["ft³ (std)"])

    figure = quantity.split()[0]
    lines = [line for page in PdfReader(io.BytesIO(pdf)).pages for line in page.extract_text().splitlines()]
    assert [line for line in lines if figure in line.split() and quantity not in " ".join(line.split())] == []
    assert text_of(pdf).count(f"{quantity} and more") == 60
