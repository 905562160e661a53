"""Every message in the code has one Russian translation with the same fields, and the catalogue holds no others."""

import ast
from collections import defaultdict
from pathlib import Path
from string import Formatter

from babel.messages.pofile import read_po

from inspect_app import i18n

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted([*ROOT.glob("inspect_app/**/*.py"), *ROOT.glob("dashboards/**/*.py")])


def marked_calls():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "N_", "Message"):
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node


def templates():
    return {call.args[0].value: place for place, call in marked_calls() if isinstance(call.args[0], ast.Constant)}


def fields(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def test_every_message_is_translated():
    russian = i18n.catalogue("ru")
    assert [f"{place}: {text}" for text, place in templates().items() if text not in russian] == []


def test_translations_keep_their_fields():
    assert [text for text, russian in i18n.catalogue("ru").items() if fields(text) != fields(russian)] == []


def test_no_translation_is_left_over():
    assert sorted(set(i18n.catalogue("ru")) - set(templates())) == []


def test_no_message_has_two_translations():
    found = defaultdict(dict)
    for path in (i18n.CATALOGUES / "ru").glob("*.po"):
        with path.open("rb") as file:
            for entry in read_po(file):
                if entry.id:
                    found[entry.id][path.name] = entry.string
    assert {text: each for text, each in found.items() if len(set(each.values())) > 1} == {}


def test_templates_are_whole_and_get_their_values():
    faults = []
    for place, call in marked_calls():
        template, given = call.args[0], {keyword.arg for keyword in call.keywords}
        if isinstance(template, ast.JoinedStr | ast.BinOp | ast.IfExp):
            faults.append(f"{place}: built at run time, so it cannot be translated")
        elif isinstance(template, ast.Constant) and call.func.id != "N_" and None not in given:
            faults += [f"{place}: no value for {name}" for name, _ in fields(template.value) if name not in given]
    assert faults == []


def test_russian_numbers_have_a_decimal_comma():
    with i18n.speaking("ru"):
        assert i18n._("{a:mm} {b:mm} {c:.2f}", a=10.93, b=11.0051, c=1.333) == "10,930 11,0051 1,33"
