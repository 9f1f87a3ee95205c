"""The adopted live plan as GTFS-Realtime, for those who have signed in or have the key."""

import os
from hmac import compare_digest

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from oatcore.control.follower import Follower
from pages.access import login
from pages.access.guards import is_signed_in

KEY_VARIABLE = "OAT_UPDATES_KEY"


def updates_route(follower: Follower) -> Route:
    def answer(request: Request) -> Response:
        if not _is_let_in(request):
            return PlainTextResponse("Sign in, or give the key.", 401)
        if not (message := follower.updates):
            return PlainTextResponse("There is no live plan yet.", 503, {"Retry-After": "10"})
        return Response(message, headers={"Cache-Control": "no-store"}, media_type="application/x-protobuf")

    return Route("/live/trip-updates.pb", answer)


def _is_let_in(request: Request) -> bool:
    key, given = os.environ.get(KEY_VARIABLE, ""), request.headers.get("x-api-key", request.query_params.get("key", ""))
    if key and compare_digest(given.encode(), key.encode()):
        return True
    return not key if login.settings() is None else is_signed_in(request)
