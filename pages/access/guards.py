"""What the web server refuses before any page runs."""

import os
import sys
from fnmatch import fnmatchcase
from urllib.parse import quote, unquote, urlsplit

import streamlit as st
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from oatcore.runtime.hosts import PROXY_VARIABLE, host_name, is_loopback
from pages.access import login

_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip", "authorization")
_UNWELCOME = "OAT does not answer to this name. See Serving a team, in its manual."
_USERS_FILES = ("/media/", "/_stcore/upload_file/")
_WANTED = "oat_wanted"  # A cookie with the address that someone came to before signing in.


def require_login_beyond_loopback() -> None:
    """Ends the process if it is told to listen where others can reach it, and nothing would ask who they are."""
    if not (address := st.get_option("server.address")) or is_loopback(address):
        return
    if not _has_login():
        print(
            f"OAT does not start on {address}: whoever reached it could read and delete all that is saved.\n"
            "Set up a login, or name the proxy that does the login, with `oat app --proxy oat.example.org` or "
            f"{PROXY_VARIABLE}. See Serving a team, in the manual.",
            file=sys.stderr,
        )
        sys.exit(2)
    print(f"OAT listens on {address}, port {st.get_option('server.port')}.", flush=True)


def _proxies() -> set[str]:
    return set(map(host_name, os.environ.get(PROXY_VARIABLE, "").split())) - {""}


def _has_login() -> bool:
    return bool(_proxies() or login.settings())


class KnownNamesOnly:
    """Refuses unknown host names, since another site could point its own at this computer and read the dashboard."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] != "lifespan" and not _is_welcome(HTTPConnection(scope)):
            app = PlainTextResponse(_UNWELCOME, 403) if scope["type"] == "http" else WebSocketClose(1008)
        await app(scope, receive, send)


def _is_welcome(request: HTTPConnection) -> bool:
    """Whether to serve a request, judged by the address that it came in on, however the server was started."""
    address, port = request.scope["server"]
    is_local = port is None or is_loopback(address)  # A Unix socket has no port.
    host = request.headers.get("host", "")
    if "/" in host or not (name := host_name(host)) or not (is_local or _has_login()):
        return False
    listed = [*_proxies(), *(pattern.lower().rstrip(".") for pattern in st.get_option("server.allowedHosts"))]
    own = host_name(str((login.settings() or {}).get("redirect_uri", "")))
    if name == own or any(fnmatchcase(name, pattern) for pattern in listed) or (is_local and is_loopback(name)):
        return True
    # That leaves an unnamed proxy on this machine. A browser that comes straight here names this server's port, and a
    # proxy passes on its own. The one in docs/install.md sets Connection on every request.
    is_proxied = request.headers.get("connection") == "upgrade" or any(key in request.headers for key in _PROXY_HEADERS)
    return is_local and not listed and is_proxied and (urlsplit(f"//{host}").port or 80) != port


async def _require_login(request: Request, answer: RequestResponseEndpoint) -> Response:
    """Streamlit hands a download to whoever knows its address, and sends everyone to the first page after the login."""
    if login.settings() is None:
        return await answer(request)
    path, is_known = request.scope["path"], is_signed_in(request)
    if not is_known and any(part in path for part in _USERS_FILES):
        return PlainTextResponse("Sign in first.", 401)
    response = await answer(request)
    if path.endswith("/oauth2callback"):
        if response.status_code == 302 and (wanted := unquote(request.cookies.get(_WANTED, ""))):
            response.headers["location"] = "/" + quote(wanted.lstrip("/"), safe="/?=&%+")
            response.delete_cookie(_WANTED)
    elif not is_known and response.status_code in (200, 304) and "text/html" in request.headers.get("accept", ""):
        response.set_cookie(_WANTED, quote(f"{path}?{request.url.query}", safe=""), max_age=3600, httponly=True)
    return response


def is_signed_in(request: Request) -> bool:
    """Whether a request has a login. It uses Streamlit's private parts: if they go, downloads fail, and none leaks."""
    from streamlit.web.server.starlette.starlette_auth_routes import _get_cookie_value_from_request

    return bool(_get_cookie_value_from_request(request, "_streamlit_user"))


GUARDS = [Middleware(KnownNamesOnly), Middleware(BaseHTTPMiddleware, dispatch=_require_login)]
