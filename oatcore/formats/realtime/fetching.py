"""A feed from an address. The address may hold a key, so no message repeats more of it than its host."""

import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import SplitResult, parse_qsl, unquote_plus, urljoin, urlsplit

import requests

from oatcore.errors import InputError, OatError
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_LIVE_FEED_MB
from oatcore.model.clock import exact_duration
from oatcore.runtime.jobs import Job

HEADER_VARIABLE = "OAT_FEED_HEADER"
PATIENCE_S = 15.0

_FIRST_PAUSE_S, _LONGEST_OWN_PAUSE_S = 60, 900  # Where the publisher does not say how long, the pause doubles.
_LONGEST_PAUSE_S = 24 * 3600
_MOST_REDIRECTIONS = 5
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_PORTS = {"http": 80, "https": 443}
_CHOOSES_FEED = {"agency", "operator", "operator_id", "feed", "format", "type", "route", "datasource", "lang"}
_KEY_LENGTH = 16


def is_address(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def host_of(address: str) -> str:
    try:
        if is_address(address) and (host := urlsplit(address).hostname):
            return host
    except ValueError:
        pass
    raise InputError("the feed's address cannot be read: expected one that begins with http:// or https://")


class NotYetError(OatError):
    """The publisher has asked not to be called for `wait_s` more seconds. The feed is not down."""

    def __init__(self, name: str, wait_s: float) -> None:
        super().__init__(f"{name} is busy: it asks for a pause of {exact_duration(math.ceil(wait_s))}.")
        self.wait_s = wait_s


class Fetcher:
    """A feed that is asked again and again, for no more than is new and no sooner than its publisher allows."""

    def __init__(self, address: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.name = f"The feed at {host_of(address)}"
        self._address, self._clock = address, clock
        self._conditions: dict[str, str] = {}
        self._not_before, self._pause_s = -math.inf, _FIRST_PAUSE_S

    def fetch(self, patience_s: float = PATIENCE_S) -> Upload | None:
        """The feed, or None if the publisher says that it has not changed.

        Raises NotYetError during a pause, and else OatError, which says whether the feed is down, slow or huge.
        """
        if (wait_s := self._not_before - self._clock()) > 0:
            raise NotYetError(self.name, wait_s)
        slow = OatError(f"{self.name} is slow: it has not come within {patience_s:g} s.")
        # A server can keep a socket busy for ever, so the waiting is done beside it.
        job = Job(self.name, lambda _: self._download(patience_s, slow))
        if not job.wait(patience_s):
            raise slow
        reply, data = job.value()
        status, asked_s = reply.status_code, _retry_after_s(reply.headers)
        if status == HTTPStatus.TOO_MANY_REQUESTS or (status >= HTTPStatus.BAD_REQUEST and asked_s):
            wait_s = min(asked_s or self._pause_s, _LONGEST_PAUSE_S)
            self._not_before = self._clock() + wait_s
            self._pause_s = min(2 * self._pause_s, _LONGEST_OWN_PAUSE_S)
            if status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
                raise NotYetError(self.name, wait_s)
        if status != HTTPStatus.OK and not (status == HTTPStatus.NOT_MODIFIED and self._conditions):
            advice = " Check the key." if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) else ""
            raise OatError(f"{self.name} is down: it answers with the status {status}.{advice}")
        self._pause_s = _FIRST_PAUSE_S
        if status == HTTPStatus.NOT_MODIFIED:
            return None
        self._conditions = {ask: reply.headers[tag] for tag, ask in _CONDITIONS.items() if tag in reply.headers}
        return Upload(self.name, data)

    def _download(self, patience_s: float, slow: OatError) -> tuple[requests.Response, bytes]:
        deadline, data = time.monotonic() + patience_s, bytearray()
        try:
            with self._reply(patience_s) as reply:
                for part in reply.iter_content(8192) if reply.status_code == HTTPStatus.OK else ():
                    data += part
                    if len(data) > LARGEST_LIVE_FEED_MB * 2**20:
                        raise OatError(f"{self.name} is huge: it is beyond the limit of {LARGEST_LIVE_FEED_MB} MB.")
                    if time.monotonic() > deadline:
                        raise slow
        except requests.Timeout:
            raise slow from None
        except requests.exceptions.SSLError:
            raise OatError(f"{self.name} is down: its certificate is not trusted.") from None
        except (requests.RequestException, ValueError):
            raise OatError(f"{self.name} is down: it does not answer.") from None
        return reply, bytes(data)

    def _reply(self, patience_s: float) -> requests.Response:
        """The reply at the end of any redirections. Only the host of the given address gets the key."""
        address, key, home = self._address, _headers(), urlsplit(self._address)
        for _ in range(_MOST_REDIRECTIONS + 1):
            there = urlsplit(address)
            if is_home := _is_same_host(home, there):
                login = home.netloc[: home.netloc.rfind("@") + 1]
                there = there._replace(netloc=login + there.netloc.rpartition("@")[2])
            else:
                there = _without_key(there, home, key)
            with _Session() as session:
                headers = self._conditions | (key if is_home else {})
                reply = session.get(there.geturl(), headers=headers, timeout=patience_s, stream=True)
            if not reply.is_redirect:
                return reply
            reply.close()
            address = urljoin(there.geturl(), reply.headers["location"])
        raise OatError(f"{self.name} is down: it redirects more than {_MOST_REDIRECTIONS} times.")


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Follows no redirection, for which requests would read a body of any size, and take the key along."""


def fetch(address: str, patience_s: float = PATIENCE_S) -> Upload:
    """Downloads a feed once. Raises OatError, which says whether it is down, busy, slow or huge."""
    file = Fetcher(address).fetch(patience_s)
    assert file is not None
    return file


def _is_same_host(home: SplitResult, there: SplitResult) -> bool:
    """Whether host, port and scheme are the same, but for the usual step from http up to https."""
    ends = [(each.scheme, each.port or _PORTS.get(each.scheme)) for each in (home, there)]
    return home.hostname == there.hostname and (ends[0] == ends[1] or ends == list(_PORTS.items()))


def _without_key(there: SplitResult, home: SplitResult, key: Mapping[str, str]) -> SplitResult:
    """Another host's address, less what a redirection has copied into its query and may be a key."""
    own = parse_qsl(home.query, keep_blank_values=True)
    secrets = {*key.values(), *(value or name for name, value in own if _may_be_key(name, value))}
    kept = (
        part
        for part in there.query.split("&")
        if secrets.isdisjoint(unquote_plus(half) for half in part.split("=", 1) if half)
    )
    return there._replace(query="&".join(kept), netloc=there.netloc.rpartition("@")[2])


def _may_be_key(name: str, value: str) -> bool:
    """Only a parameter that plainly says which feed is wanted is none, such as agency=CT."""
    return name.lower() not in _CHOOSES_FEED or len(value) >= _KEY_LENGTH


def _retry_after_s(headers: Mapping[str, str]) -> float:
    """The pause that a reply asks for, or 0. A date is set against the publisher's own clock."""
    asked = headers.get("Retry-After", "").strip()
    with suppress(ValueError, TypeError, OverflowError):
        if asked.isdecimal():
            return float(asked)
        now = parsedate_to_datetime(headers["Date"]).timestamp() if "Date" in headers else time.time()
        return max(0, parsedate_to_datetime(asked).timestamp() - now)
    return 0


def _headers() -> dict[str, str]:
    if not (line := os.environ.get(HEADER_VARIABLE, "").strip()):
        return {}
    name, colon, value = line.partition(":")
    if not (colon and name.strip()):
        raise InputError(f'{HEADER_VARIABLE}: expected a header, such as "x-api-key: KEY"')
    return {name.strip(): value.strip()}
