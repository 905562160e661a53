"""The dashboard in Chromium with 10,000 and with 1,000,000 stored pieces: python benchmarks/pages.py

Both servers run at once and take turns. A page is timed in the browser, from the click in the menu until its content
is drawn; a reading from Enter until its verdict is shown. The first round, which loads code, is not counted.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from simulated import PIECES_A_LOT, write_csv

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support import PROGRAM, serving, settled

SIZES = (10_000, 1_000_000)
ROUNDS = 9
WAIT = """(test) => { window.timed = new Promise((done) => {
    const poll = (start) => eval(test) ? done(performance.now() - start) : setTimeout(poll, 4, start);
    const begin = (event) => poll(event.timeStamp);
    for (const kind of ["click", "keydown"]) addEventListener(kind, begin, {capture: true, once: true});
}); }"""
DRAWN = {
    "Overview": "[...document.querySelectorAll('.sheet h3')].some((title) => title.textContent == 'Latest lots')",
    "Process": "document.querySelector('[data-testid=stVegaLiteChart] .marks')",
    "Records": "[...document.querySelectorAll('.sheet h3')].some((title) => title.textContent == 'Origin')",
}


def one_round(page: Page) -> dict[str, float]:
    times = {}
    for name, drawn in DRAWN.items():
        page.evaluate(WAIT, drawn)
        page.get_by_test_id("stSidebarNav").get_by_role("link", name=name).click()
        times[name] = page.evaluate("window.timed")
        settled(page)
    page.get_by_role("link", name="Bench").click()
    page.locator(".tally", has_text="In this lot").wait_for()
    settled(page)
    page.locator("input[name=pitch_diameter]").fill("10.96")
    page.locator(".keypad").evaluate(
        "(root) => { window.keypad = root; window.before = root.querySelector('.tally').textContent; }"
    )
    page.evaluate(WAIT, "keypad.querySelector('.tally').textContent != before && keypad.querySelector('.accept')")
    page.keyboard.press("Enter")
    return times | {"Enter to verdict": page.evaluate("window.timed")}


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=shutil.which("chromium"))
        pages = {}
        for size in SIZES:
            write_csv(folder / "pieces.csv", size)
            database = folder / f"{size}.db"
            subprocess.run(
                [*PROGRAM, "import", folder / "pieces.csv", "--db", database], check=True, capture_output=True
            )
            server = stack.enter_context(serving(database))
            latest_studs = (size // PIECES_A_LOT - 1) // 4 * 4
            pages[size] = browser.new_page(viewport={"width": 1366, "height": 768}, locale="en-GB")
            pages[size].goto(f"{server.url}/bench?thread=M12-3p(2)&lot=L{latest_studs}")
            settled(pages[size])
        rounds = [{size: one_round(page) for size, page in pages.items()} for _round in range(ROUNDS + 1)][1:]
    for name in rounds[0][SIZES[0]]:
        small, large = (statistics.median(each[size][name] for each in rounds) for size in SIZES)
        print(f"{name:<17}{small:6.0f} ms with {SIZES[0]:,} {large:6.0f} ms with {SIZES[1]:,} {large / small:5.2f} x")


if __name__ == "__main__":
    main()
