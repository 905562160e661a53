"""Reading a PDF back."""

import io

from pypdf import PdfReader


def pages(pdf):
    """Of a PDF's bytes or path."""
    return PdfReader(io.BytesIO(pdf) if isinstance(pdf, bytes) else pdf).pages


def text_of(pdf):
    """With single blanks between words, so that a table's row reads as one line."""
    return " ".join(" ".join(page.extract_text() for page in pages(pdf)).split())
