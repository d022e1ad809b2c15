"""Where a PDF's lines and pages break."""

import io

import pytest
from pypdf import PdfReader

from tests.support.pdfs import pages_of, text_of
from ventwatch.reports.rendering.document import Document
from ventwatch.reports.rendering.pdf import as_pdf


@pytest.mark.parametrize("quantity", ["760 °C", "-0.25 inH₂O", "12.5 % LEL", "5 %", "25 g/tire", "1,200 ft³ (std)"])
@pytest.mark.slow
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


@pytest.mark.parametrize(("lines_above", "changes"), [(range(36, 50), 0), (range(32, 46), 3), (range(4, 18), 30)])
@pytest.mark.slow
def test_the_certification_is_never_alone_on_a_page(lines_above: range, changes: int) -> None:
    signed_pages = set()
    for lines in lines_above:
        document = Document(title="Report")
        document.facts([("Name", "value")] * lines)
        document.add("heading", "Changes")
        document.table("tW", ["Entered", "Change"], [["Today", "A change"]] * changes, "A change was not made.")
        document.add("signature", "I certify it.")
        pages = pages_of(as_pdf(document))
        assert "I certify it." in pages[-1]
        assert "A change" in pages[-1]
        signed_pages.add(len(pages))
    assert signed_pages == {1, 2}


@pytest.mark.parametrize(("rows", "sentences"), [(8, 30), (1, 200)])
def test_long_causes_go_on_to_the_next_page(rows: int, sentences: int) -> None:
    document = Document(title="Report")
    cause = "It tripped again. " * sentences
    document.table("wwww", ["Device", "Start", "End", "Cause"], [["Oxidizer", "Today", "Today", cause]] * rows)
    assert sum("tripped" in page for page in pages_of(as_pdf(document))) > 1


def test_a_cause_of_many_short_lines_goes_on_to_the_next_page() -> None:
    document = Document(title="Report")
    document.facts([("Cause", "\n".join(f"Step {number}" for number in range(100)))])
    first, *_, last = pages_of(as_pdf(document))
    assert ("Step 0" in first, "Step 99" in last) == (True, True)
