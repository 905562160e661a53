"""A4 documents from sheets and charts, set by typst with the fonts that it carries.

Text reaches the templates as JSON strings, which typst prints and never parses, so nothing a user wrote is markup.
"""

from inspect_app.reports.pdf.document import Block, Document, Figure, Label, NewPage, render, render_labels

__all__ = ["Block", "Document", "Figure", "Label", "NewPage", "render", "render_labels"]
