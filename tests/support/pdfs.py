import io

from pypdf import PdfReader


def pages_of(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def text_of(content):
    return " ".join(pages_of(content))
