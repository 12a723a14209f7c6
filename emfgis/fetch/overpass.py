"""One question to an Overpass server, by the rules of the public one.

Its manual is at https://dev.overpass-api.de/overpass-doc/en/preface/commons.html. Its keepers also
ask for a User-Agent that names the program, and for a pause of 30 s after a refusal.
"""

import gzip
import html
import re
import ssl
import zlib
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from time import sleep
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, HTTPSHandler, Request, build_opener

import certifi

from emfgis.log import InputError
from emfgis.messages import Note, quoted
from emfgis.read.sizes import MEGABYTE
from emfgis.read.text import refusal
from emfgis.version import __version__

USER_AGENT = f"emfgis/{__version__} (fetch-buildings; one query at a user's request)"
# How long the server may work on the query. It admits a modest one sooner.
QUERY_S = 120
# It may hold a query in its queue for 15 s, and sends nothing while it works.
SILENCE_S = QUERY_S + 45
TRIES, PAUSE_S, LONGEST_PAUSE_S = 3, 30, 300
# A tenth of what one user should fetch in a day.
MOST_BYTES = 100 * MEGABYTE
# 429 is for this user's share, and 504 for the whole server's load. The others come from a proxy.
_BUSY = (429, 502, 503, 504)
# In a `remark`, or in a page of HTML. It comes with status 200, after whatever was found till then.
_ERROR = re.compile(rb"(?:<remark>|Error</strong>:)\s*([^<]*error[^<]*)", re.IGNORECASE)
_BUSY_ERROR = re.compile("Dispatcher_Client|too busy|rate_limited")


class _BusyError(Exception):
    def __init__(self, status: int, retry_after: str = "") -> None:
        self.status = status
        self.pause_s = max(PAUSE_S, int(retry_after) if retry_after.isdecimal() else 0)


class _NoRedirects(HTTPRedirectHandler):
    """The user has agreed to send the area to one host."""

    def redirect_request(self, *_: object) -> None:
        return None


def host_of(url: str) -> str:
    """Raises InputError unless it is a plain web address."""
    try:
        parts = urlsplit(url)
        is_plain = re.fullmatch("[!-~]+", url) and "@" not in parts.netloc and parts.port != 0
        if parts.scheme in ("http", "https") and parts.hostname and is_plain:
            return parts.netloc
    except ValueError:
        pass
    raise refusal("--url", Note("fetch.no_address"))


def ask(url: str, query: str, tell: Callable[[str, Note], None]) -> bytes:
    """The answer, if the server finished it. `tell` hears each stage. Raises InputError."""
    host, tries = host_of(url), 0
    while True:
        tries += 1
        tell("asking", Note("fetch.asking", host=host))
        try:
            return _answer(url, query, host)
        except _BusyError as busy:
            status = str(busy.status)
            if tries == TRIES or busy.pause_s > LONGEST_PAUSE_S:
                raise refusal(host, Note("fetch.busy", status=status, count=tries)) from None
            tell("waiting", Note("fetch.waiting", status=status, seconds=busy.pause_s))
            sleep(busy.pause_s)


def _answer(url: str, query: str, host: str) -> bytes:
    headers = {"User-Agent": USER_AGENT, "Accept": "*/*", "Accept-Encoding": "gzip"}
    request = Request(url, urlencode({"data": query}).encode(), headers)
    opener = build_opener(_NoRedirects, HTTPSHandler(context=_trusted()))
    try:
        try:
            with opener.open(request, timeout=SILENCE_S) as response:
                body = _body(response, host)
        except HTTPError as error:
            with error:
                raise _refused(error, host) from None
    except URLError as error:
        raise refusal(host, Note("fetch.unreachable", cause=error.reason)) from None
    except TimeoutError:
        raise refusal(host, Note("fetch.silent", seconds=SILENCE_S)) from None
    except (OSError, HTTPException, EOFError, zlib.error):
        raise refusal(host, Note("fetch.cut_short")) from None
    if said := _error_in(body):
        if _BUSY_ERROR.search(said):
            raise _BusyError(HTTPStatus.GATEWAY_TIMEOUT.value)
        raise refusal(host, Note("fetch.unfinished", remark=quoted(said)))
    return body


def _trusted() -> ssl.SSLContext:
    """The system's certificates have an office's own. Some Pythons on macOS find none there."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _body(response: HTTPResponse | HTTPError, host: str) -> bytes:
    is_packed = response.headers.get("Content-Encoding") == "gzip"
    body = (gzip.GzipFile(fileobj=response) if is_packed else response).read(MOST_BYTES + 1)
    if len(body) > MOST_BYTES:
        raise refusal(host, Note("fetch.too_large", most=MOST_BYTES // MEGABYTE))
    return body


def _refused(error: HTTPError, host: str) -> _BusyError | InputError:
    if error.code in _BUSY:
        return _BusyError(error.code, error.headers.get("Retry-After", ""))
    if error.code == HTTPStatus.NOT_ACCEPTABLE:
        return refusal(host, Note("fetch.blocked"))
    if address := error.headers.get("Location"):
        return refusal(host, Note("fetch.moved", address=quoted(address)))
    said = _error_in(_body(error, host)) or str(error.reason)
    return refusal(host, Note("fetch.refused", status=str(error.code), said=quoted(said)))


def _error_in(body: bytes) -> str:
    found = _ERROR.search(body)
    return html.unescape(found[1].decode(errors="replace")).strip() if found else ""
