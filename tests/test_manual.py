"""The manual's `sh` and `python` examples run, its links lead somewhere, and it names every command and code."""

import re
import shlex
import shutil

import pytest

import inspect_app
from inspect_app.cli import COMMANDS
from inspect_app.inspection.rules import REASONS
from inspect_app.inspection.table import WARNINGS
from inspect_app.reports import pieces
from tests.support import EXAMPLES, ROOT, run

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")])


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, block in examples(page):
        if language == "python":
            exec(block, {})
            continue
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            result = run(*arguments)
            assert (program, result.status) == ("inspect-app", 0), f"{line}\n{result.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_command_and_public_name_is_documented():
    manual = text_of("docs/commands.md")
    assert [name for name in [*COMMANDS, *inspect_app.__all__] if not re.search(f"`{name}[`(]", manual)] == []


def test_every_code_is_documented_and_worded():
    assert [code for code in REASONS + WARNINGS if f"`{code}`" not in text_of("docs/verdicts.md")] == []
    assert (tuple(pieces.REASONS), tuple(pieces.WARNINGS)) == (REASONS, WARNINGS)
