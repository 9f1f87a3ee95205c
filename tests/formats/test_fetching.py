"""Asking a publisher for a feed again and again, on mocks on loopback."""

import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from oatcore import OatError
from oatcore.formats.realtime.fetching import HEADER_VARIABLE, Fetcher, NotYetError


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.heard.append((self.path, dict(self.headers)))
        status, headers = self.server.replies.pop(0)
        self.send_response_only(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(b"feed" if status == 200 else b"")


@pytest.fixture
def serving():
    """Starts a server that gives these statuses and headers in turn."""
    with ExitStack() as stack:

        def start(*replies):
            server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Publisher))
            server.replies, server.heard, server.address = list(replies), [], f"http://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


def test_a_feed_that_has_not_changed_is_nothing_new(serving):
    server = serving((200, {"ETag": '"a"'}), (500, {}), (304, {}))
    fetcher = Fetcher(server.address)
    assert fetcher.fetch().data == b"feed"
    with pytest.raises(OatError, match="is down"):
        fetcher.fetch()
    assert fetcher.fetch() is None
    assert [headers.get("If-None-Match") for _, headers in server.heard] == [None, '"a"', '"a"']


@pytest.mark.parametrize(
    ("status", "headers", "wait_s"),
    [
        (429, {"Retry-After": "120"}, 120),
        (503, {"Retry-After": "Tue, 10 Mar 2026 08:05:00 GMT", "Date": "Tue, 10 Mar 2026 08:00:00 GMT"}, 300),
        (429, {"Retry-After": "soon"}, 60),
        (429, {"Retry-After": "9" * 400}, 86_400),
    ],
)
def test_the_publisher_is_not_asked_again_before_it_allows(serving, status, headers, wait_s):
    server, now = serving((status, headers), (200, {})), [0]
    fetcher = Fetcher(server.address, lambda: now[0])
    for now[0] in (0, wait_s - 1):
        with pytest.raises(NotYetError) as pause:
            fetcher.fetch()
        assert (pause.value.wait_s, len(server.heard)) == (wait_s - now[0], 1)
    now[0] = wait_s
    assert fetcher.fetch().data == b"feed"


def test_the_key_follows_a_redirection_only_on_its_own_host(serving, monkeypatch):
    monkeypatch.setenv(HEADER_VARIABLE, "x-api-key: s3cret")
    store = serving((200, {}))
    there = f"{store.address}/feed?api_key=s3cret%2B2&agency=CT&token=s3cret&signature=a%2Fb"
    home = serving((301, {"Location": "/new?api_key=s3cret%2B2"}), (302, {"Location": there}))
    address = home.address.replace("//", "//me:s3cret@") + "/old?api_key=s3cret%2B2&agency=CT"
    assert Fetcher(address).fetch().data == b"feed"
    path, headers = home.heard[1]
    assert (path, headers["x-api-key"], "Authorization" in headers) == ("/new?api_key=s3cret%2B2", "s3cret", True)
    [(path, headers)] = store.heard
    assert (path, "s3cret" in str(headers), "Authorization" in headers) == (
        "/feed?agency=CT&signature=a%2Fb",
        False,
        False,
    )


def test_redirections_have_an_end(serving):
    with pytest.raises(OatError, match="redirects more than 5 times"):
        Fetcher(serving(*[(302, {"Location": "/"})] * 6).address).fetch()
