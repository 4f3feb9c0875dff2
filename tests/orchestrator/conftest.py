import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.demo import Demo


# Not for the session: an idle demo keeps polling.
@pytest.fixture(scope="package")
def running_demo(tmp_path_factory):
    with Demo(tmp_path_factory.mktemp("demo")) as running:
        yield running


@pytest.fixture
def demo(running_demo):
    running_demo.simulator("reset", {})
    return running_demo


# Not for longer: Django refuses queries while Playwright's event loop is running.
@pytest.fixture(scope="module")
def chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def violations():
    """What the content security policy blocked, in any page of the test."""
    return []


@pytest.fixture
def browser(chromium, violations, monkeypatch):
    open_context = chromium.new_context

    def note(text):
        if "Content Security Policy" in text:
            violations.append(text)

    def new_context(**options):
        context = open_context(**options)
        context.on("console", lambda message: note(message.text))
        context.on("weberror", lambda event: note(event.error.message))  # a refused eval
        return context

    monkeypatch.setattr(chromium, "new_context", new_context)
    monkeypatch.setattr(chromium, "new_page", lambda **options: new_context(**options).new_page())
    yield chromium
    for context in chromium.contexts:
        context.close()
    assert violations == []


@pytest.fixture
def page(browser):
    return browser.new_page(viewport={"width": 1400, "height": 1400})
