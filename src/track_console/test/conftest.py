"""A real browser, for the console's tests."""

import os
from pathlib import Path

import pytest

SIZES = {
    "tablet": (1180, 820),
    "small tablet": (1024, 768),
    "upright tablet": (820, 1180),
    "phone": (390, 844),
    "small phone": (320, 640),
    "phone on its side": (844, 390),
    "small phone on its side": (667, 375),
}
# A headless browser has no loudspeaker, so what it is asked to say is written down.
LISTEN = """window.spoken = []; speechSynthesis.speak = (u) => spoken.push(u.text);
window.played = []; AudioBufferSourceNode.prototype.start = function () {
  played.push(this.buffer.duration);
};"""


@pytest.fixture
def open_page(browser):
    """Opens the console. A script error, or a request to anywhere else, fails the test."""
    pages, trouble = [], []

    def open_page(address, size="tablet", everything=True):
        width, height = SIZES[size]
        page = browser.new_page(viewport={"width": width, "height": height})
        pages.append(page)
        page.set_default_timeout(30_000)
        page.add_init_script(LISTEN)
        origin = address.split("/")[2]
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: origin in request.url or trouble.append(request.url))
        page.goto(address)
        if everything:
            page.evaluate("document.getElementById('everything')?.click()")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not trouble


@pytest.fixture
def photograph(tmp_path):
    """Keeps a screenshot to look at, in $LDWS_SCREENSHOTS if that is set."""
    folder = Path(os.environ.get("LDWS_SCREENSHOTS", tmp_path))

    def photograph(page, name, whole=True):
        page.screenshot(path=folder / f"{name}.png", full_page=whole)

    return photograph
