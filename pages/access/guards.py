"""What the web server refuses before any page runs."""

from urllib.parse import quote, unquote

import streamlit as st
from starlette.datastructures import URL
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import HTTPConnection, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from pages.access import login

_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip", "authorization")
_ONLY_LOCAL = "OAT answers only to localhost. To serve other names, list them in STREAMLIT_SERVER_ALLOWED_HOSTS."
_USERS_FILES = ("/media/", "/_stcore/upload_file/")
_WANTED = "oat_wanted"  # A cookie with the address that someone came to before signing in.


class LocalNamesOnly:
    """Another site can point its own name at this computer, and so have a browser here read the dashboard."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] != "lifespan" and not _is_welcome(HTTPConnection(scope)):
            app = PlainTextResponse(_ONLY_LOCAL, 403) if scope["type"] == "http" else WebSocketClose(1008)
        await app(scope, receive, send)


def _is_welcome(request: HTTPConnection) -> bool:
    """A browser that comes straight here names this server's port, and no site can make it name another.

    A proxy passes on the name and port of its own. The one in docs/serving.md sets Connection on every request.
    """
    if st.get_option("server.address") not in _LOCAL_NAMES or st.get_option("server.allowedHosts"):
        return True
    try:
        host = URL(f"//{request.headers.get('host', '')}")
        name, port = (host.hostname or "").rstrip("."), host.port or 80
    except ValueError:
        return False
    is_proxied = request.headers.get("connection") == "upgrade" or any(key in request.headers for key in _PROXY_HEADERS)
    return name in _LOCAL_NAMES or name.endswith(".localhost") or (is_proxied and port != request.scope["server"][1])


async def _require_login(request: Request, answer: RequestResponseEndpoint) -> Response:
    """Streamlit hands a download to whoever knows its address, and sends everyone to the first page after the login."""
    if login.settings() is None:
        return await answer(request)
    path, is_known = request.scope["path"], _is_signed_in(request)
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


def _is_signed_in(request: Request) -> bool:
    """Streamlit has no public way to ask this outside a page. If this one goes, downloads fail, and none leaks."""
    from streamlit.web.server.starlette.starlette_auth_routes import _get_cookie_value_from_request

    return bool(_get_cookie_value_from_request(request, "_streamlit_user"))


GUARDS = [Middleware(LocalNamesOnly), Middleware(BaseHTTPMiddleware, dispatch=_require_login)]
