"""What a document is made of, and its way through typst."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from inspect_app.errors import InspectError
from inspect_app.i18n import _, language
from inspect_app.reports.pdf.tables import printable, table
from inspect_app.reports.sheet import Sheet

TEMPLATES = Path(__file__).parent
CHART_WIDTH_PX = 660
# typst keeps its last ten documents in memory, some 100 MB for each thousand rows, so it gets a process of its own.
# Tags for screen readers would multiply the size of a long lot's record.
TYPESET = """
import os, sys, typst
folder, template = sys.argv[1:]
pdf = typst.compile(os.path.join(folder, template), root=folder, ignore_system_fonts=True, pdf_tags=False)
sys.stdout.buffer.write(pdf)
"""


@dataclass(frozen=True)
class Figure:
    title: str
    chart: Any
    """A styled Altair chart. One that leaves its width to its container gets the page's."""


class NewPage:
    pass


Block = Sheet | Figure | NewPage | str
"""A string is a conclusion, and is set in a frame."""


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    """What it is about: under the title, and at the head of every later page."""
    blocks: Sequence[Block]
    signatures: Sequence[str] = ()
    """The roles of those who sign."""


@dataclass(frozen=True)
class Label:
    heading: str
    mark: str
    """What must be read from across the room."""
    lines: Sequence[str]


def render(document: Document) -> bytes:
    files: dict[str, bytes] = {}
    blocks: list[dict[str, object]] = []
    for block in document.blocks:
        if isinstance(block, Sheet):
            blocks.append({"kind": "table", **table(block)})
        elif isinstance(block, Figure):
            name = f"chart-{len(files)}.pdf"
            files[name] = _draw(block.chart)
            blocks.append({"kind": "figure", "title": printable(block.title), "file": name})
        elif isinstance(block, NewPage):
            blocks.append({"kind": "page"})
        else:
            blocks.append({"kind": "conclusion", "text": printable(block)})
    data = {
        "title": printable(document.title),
        "subject": printable(document.subject),
        "blocks": blocks,
        "signatures": list(document.signatures),
        "captions": [_("signature"), _("name"), _("date")],
        "made": _("inspect-app {version}, {when}", version=version("inspect-app"), when=datetime.now()),
    }
    return _compile("document.typ", data, files)


def render_labels(title: str, labels: Sequence[Label]) -> bytes:
    """Eight labels to a page, with lines to cut along."""
    cards = [
        {"heading": printable(label.heading), "mark": label.mark, "lines": [printable(line) for line in label.lines]}
        for label in labels
    ]
    return _compile("labels.typ", {"title": title, "labels": cards}, {})


def _draw(chart: Any) -> bytes:
    import vl_convert

    spec = chart.to_dict()
    spec.pop("autosize", None)
    _give_width(spec)
    return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])


def _give_width(spec: dict[str, Any]) -> None:
    if "vconcat" in spec:
        for part in spec["vconcat"]:
            _give_width(part)
    elif not spec.keys() & {"hconcat", "concat", "facet"} and spec.get("width", "container") == "container":
        spec["width"] = CHART_WIDTH_PX


def _compile(template: str, data: Mapping[str, object], files: Mapping[str, bytes]) -> bytes:
    # Only typst knows the page numbers, so the fields are left for it to fill.
    data = {**data, "language": language(), "page": _("Page {page} of {pages}", page="{page}", pages="{pages}")}
    with tempfile.TemporaryDirectory(prefix="inspect-app-") as name:
        folder = Path(name)
        shutil.copyfile(TEMPLATES / template, folder / template)
        (folder / "data.json").write_text(json.dumps(data), encoding="ascii")
        for file, content in files.items():
            (folder / file).write_bytes(content)
        done = subprocess.run([sys.executable, "-P", "-c", TYPESET, name, template], capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or done.returncode
        raise InspectError(_("The PDF could not be made ({cause}). If it is very long, select less.", cause=cause))
    return done.stdout
