"""A real Chromium that can reach nothing but files and the test's own servers on loopback.

The fixture `visit` is given to every test by conftest.py:

    tab = visit(folder / "map.html", width=360)
    tab = visit(server_url)                          # that server may be reached
    tab = visit(folder / "map.html", allow=[tiles_url])
    tab.page.click("button")
    assert not (tab.errors or tab.blocked or tab.accessibility_faults() or tab.scrolls_sideways())
"""

import shutil
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support import needs

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Should a request get past the routing, no name resolves.
FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
WCAG_21_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]


class Tab:
    """A page, its script `errors`, and the requests that were `served` or `blocked`."""

    def __init__(self, context, allowed):
        self.errors, self.served, self.blocked = [], [], []
        self._hosts = {urlsplit(url).netloc for url in allowed}
        assert all(urlsplit(url).hostname in ("127.0.0.1", "localhost") for url in allowed)
        context.route("**/*", self._route)
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._heard)

    def _route(self, route):
        url = urlsplit(route.request.url)
        if url.scheme == "file":
            route.continue_()
        elif url.netloc in self._hosts:
            self.served.append(route.request.url)
            route.continue_()
        else:
            self.blocked.append(route.request.url)
            route.abort()

    def _heard(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.errors.append(message.text)

    def accessibility_faults(self):
        """What axe finds to be serious or critical at WCAG 2.1 AA."""
        from axe_playwright_python.sync_playwright import Axe

        found = Axe().run(self.page, options={"runOnly": WCAG_21_AA}).response["violations"]
        return [
            (fault["id"], [node["html"][:200] for node in fault["nodes"][:3]])
            for fault in found
            if fault["impact"] in ("serious", "critical")
        ]

    def scrolls_sideways(self):
        return self.page.evaluate(
            "document.documentElement.scrollWidth > document.documentElement.clientWidth"
        )


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@contextmanager
def opened(browser, target, *, width=1280, height=800, allow=(), **options):
    """A `Tab` on a file or a loopback URL. The options are those of Playwright's `new_context`."""
    is_file = isinstance(target, Path)
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    try:
        tab = Tab(context, [*allow] if is_file else [*allow, target])
        tab.page.goto(target.resolve().as_uri() if is_file else target)
        yield tab
    finally:
        context.close()


@contextmanager
def stand_in(answer):
    """A server on loopback, whose URL is given. `answer(path)` is a status, a type and bytes."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, kind, body = answer(self.path)
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


# Playwright keeps an event loop running in this thread, so it must not outlive a module.
@pytest.fixture(scope="module")
def browser():
    needs(CHROMIUM, "Chromium is not installed")
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """`opened`, for the length of a test."""
    with ExitStack() as tabs:
        yield lambda target, **options: tabs.enter_context(opened(browser, target, **options))
