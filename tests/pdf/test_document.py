"""The document builder, read back with pypdf."""

import altair as alt
from pytest import approx

from inspect_app import i18n
from inspect_app.reports.charts.common import styled
from inspect_app.reports.pdf import Document, Figure, Label, render, render_labels
from inspect_app.reports.sheet import Sheet
from tests.pdf.support import pages, text_of

MARKUP = ["= Head", '#panic("x")', "*bold* _it_", "$a^2$ <x> @y", "] [ \\ //c", "a -- b ...", '"q" {page}']


def test_a_long_table_repeats_its_heading_on_numbered_a4_pages():
    sheet = Sheet("Pieces", ("Serial", "Size"), [(f"S{number:03}", "10.950") for number in range(150)])
    found = pages(render(Document("Record", "Lot A17", [sheet], ["Inspector"])))
    texts = [page.extract_text() for page in found]
    assert len(found) >= 3
    for number, (page, text) in enumerate(zip(found, texts, strict=True), 1):
        assert (page.mediabox.width, page.mediabox.height) == approx((595.3, 841.9), abs=0.1)
        assert f"Page {number} of {len(found)}" in text
        assert "Serial Size" in text
        assert "Lot A17" in text
    assert all("".join(texts).count(f"S{number:03}") == 1 for number in range(150))
    assert "signature" in texts[-1]


def test_a_users_text_is_printed_as_it_is_everywhere():
    text = " ".join(MARKUP)
    sheet = Sheet(text, (text,), [(text,)], (text,))
    assert text_of(render(Document(text, text, [sheet, text]))).count(text) == 7
    assert text_of(render_labels(text, [Label(text, "I", [text])])).count(text) == 2


def test_russian_text_and_charts_use_only_embedded_bundled_fonts():
    chart = alt.Chart(alt.Data(values=[{"x": 1}])).mark_point().encode(alt.X("x:Q", title="Приведённый диаметр"))
    with i18n.speaking("ru"):
        (page,) = pages(render(Document("Протокол контроля", "Партия Ё-1", [Figure("График", styled(chart))])))
    for words in ("Протокол контроля", "Приведённый диаметр", "Страница 1 из 1"):
        assert words in page.extract_text()
    holders = [page, *(each.get_object() for each in page["/Resources"]["/XObject"].values())]
    fonts = [font.get_object() for holder in holders for font in holder["/Resources"].get("/Font", {}).values()]
    assert {font["/BaseFont"].split("+")[1].split("-")[0] for font in fonts} == {"LibertinusSerif", "LiberationSans"}


def test_an_endless_word_and_control_characters_stay_inside_the_page():
    rows = [("W" * 300, "a\x00b\ud800c"), ("short",)]
    (page,) = pages(render(Document("Record", "", [Sheet("", ("Lot", "Note"), rows), Sheet("Empty", (), [])])))
    lines = page.extract_text().splitlines()
    assert sum(line.count("W") for line in lines) == 300
    assert max(line.count("W") for line in lines) <= 60
    assert "a b c" in page.extract_text()


def test_labels_come_eight_to_a_page():
    assert len(pages(render_labels("Labels", [Label("M12", "II", ["one", "two"])] * 9))) == 2
