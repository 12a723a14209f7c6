"""Who may ask at all, and the headers that every answer carries."""

import base64
import json
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from emfgis.service.failure import Failure
from emfgis.service.settings import is_loopback

# A route may set its own.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    # Tile servers want to know the site. They must not learn a job's id.
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_BY_STATUS: dict[int, Mapping[str, str]] = {
    # With Basic, a browser asks for the token itself, and sends it for the map and downloads too.
    401: {"WWW-Authenticate": 'Basic realm="emfgis", charset="UTF-8"'},
    429: {"Retry-After": "10"},
}


def response_of(failure: Failure) -> Response:
    status = failure.document["status"]
    return Response(
        json.dumps(failure.document), status, _BY_STATUS.get(status), "application/problem+json"
    )


class Guard:
    """Middleware. With no token, a request must be addressed to this computer."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app, self.token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        failure = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (response_of(failure) if failure else self.app)(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Failure | None:
        host = headers.get("host", "").lower()
        # A foreign name that resolves to loopback is how another site's script would get in.
        if self.token is None and not _names_loopback(host):
            return Failure(403, "The Host is foreign. Use 127.0.0.1 or localhost.")
        if headers.get("origin", f"http://{host}").lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            return Failure(403, "The Origin is foreign. Only the service's own page may call it.")
        if self.token and not secrets.compare_digest(_token_in(headers), self.token.encode()):
            return Failure(
                401,
                "Give the token as `Authorization: Bearer TOKEN`, or in a browser as the "
                "password, with any user name.",
            )
        return None


def _names_loopback(host: str) -> bool:
    try:
        address = urlsplit(f"//{host}")
    except ValueError:
        return False
    return address.netloc == host and "@" not in host and is_loopback(address.hostname or "")


def _token_in(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
