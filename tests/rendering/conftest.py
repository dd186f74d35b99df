"""Headless Chromium, offline."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install Chromium, or set CHROMIUM")
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=path, args=QUIET.split()) as launched,
    ):
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page logs anything, throws, or asks for another file."""
    faults = []
    with browser.new_context(offline=True) as context:

        def open_page(path):
            page, address = context.new_page(), path.as_uri()
            page.on("console", lambda message: faults.append(message.text))
            page.on("pageerror", faults.append)
            page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
            page.goto(address)
            return page

        yield open_page
    assert faults == []
