import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests run in parallel, and spinning threads starve them.
os.environ.setdefault("SEAFMU_CACHE", str(Path(__file__).parent.parent / ".pytest_cache" / "seafmu"))


@pytest.fixture
def write(tmp_path):
    """Write a file into the test's folder. A TOML file gets its format line."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(("format = 1\n" if name.endswith(".toml") else "") + text, encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def browser():
    from support.needs import program

    chromium = program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def page(browser):
    """A browser tab. The test fails if a script throws, or if the page asks for anything from outside."""
    tab = browser.new_page(viewport={"width": 1400, "height": 900})
    faults = []
    local = ("file:", "data:", "blob:", "http://127.0.0.1:", "ws://127.0.0.1:")
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield tab
    tab.close()
    assert not faults
