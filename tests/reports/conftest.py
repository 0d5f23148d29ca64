import pytest

from benchmarks.report import chromium, launched


@pytest.fixture(scope="module", autouse=True)
def _no_fallback():
    """A fault in a layout raises, where a user would get a page of bare tables."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOMEBOUND_TRACEBACK", "1")
        yield


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="Playwright is not installed")
    if chromium() is None:
        pytest.skip("there is no chromium on PATH")
    with launched() as browser:
        yield browser


@pytest.fixture(scope="module")
def tab(browser):
    """Opens a report, and lists what went wrong. Loading is slow, so the last report stays open for the next test."""
    pages, trouble = {}, []

    def opened(path):
        if path not in pages:
            while pages:
                pages.popitem()[1].close()
            page = pages[path] = browser.new_page(viewport={"width": 1280, "height": 800})
            page.set_default_timeout(120_000)
            page.on(
                "request",
                lambda request: request.url.partition("#")[0] == path.as_uri() or trouble.append(request.url),
            )
            page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
            page.on("pageerror", lambda error: trouble.append(error.stack))
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-state=ready]")
        return pages[path]

    return opened, trouble


@pytest.fixture
def visit(tab):
    """The test fails if a page that it opens makes a request or logs an error."""
    opened, trouble = tab
    trouble.clear()
    yield opened
    assert trouble == []
