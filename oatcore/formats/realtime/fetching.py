"""A feed from an address. The address may hold a key, so no message repeats more of it than its host."""

import os
import time
from urllib.parse import urlsplit

import requests

from oatcore.errors import InputError, OatError
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_LIVE_FEED_MB
from oatcore.runtime.jobs import Job

HEADER_VARIABLE = "OAT_FEED_HEADER"
PATIENCE_S = 15.0


def is_address(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def host_of(address: str) -> str:
    try:
        if is_address(address) and (host := urlsplit(address).hostname):
            return host
    except ValueError:
        pass
    raise InputError("the feed's address cannot be read: expected one that begins with http:// or https://")


def fetch(address: str, patience_s: float = PATIENCE_S) -> Upload:
    """Downloads a feed. Raises OatError, which says whether it is down, slow or huge."""
    name = f"The feed at {host_of(address)}"
    slow = OatError(f"{name} is slow: it has not come within {patience_s:g} s.")
    # A server can keep a socket busy for ever, so the waiting is done beside it.
    job = Job(address, lambda _: _download(address, name, patience_s, slow))
    if not job.wait(patience_s):
        raise slow
    return Upload(name, job.value())


def _download(address: str, name: str, patience_s: float, slow: OatError) -> bytes:
    deadline, data, headers = time.monotonic() + patience_s, bytearray(), _headers()
    try:
        # A redirection would take the key along to another host.
        with requests.get(
            address, headers=headers, timeout=patience_s, stream=True, allow_redirects=not headers
        ) as reply:
            if reply.status_code != requests.codes.ok:
                advice = " Check the key." if reply.status_code in (401, 403) else ""
                advice = " Give the new address." if reply.is_redirect else advice
                raise OatError(f"{name} is down: it answers with the status {reply.status_code}.{advice}")
            for part in reply.iter_content(8192):
                data += part
                if len(data) > LARGEST_LIVE_FEED_MB * 2**20:
                    raise OatError(f"{name} is huge: it is beyond the limit of {LARGEST_LIVE_FEED_MB} MB.")
                if time.monotonic() > deadline:
                    raise slow
    except requests.Timeout:
        raise slow from None
    except (requests.RequestException, ValueError) as error:
        why = (
            "its certificate is not trusted"
            if isinstance(error, requests.exceptions.SSLError)
            else "it does not answer"
        )
        raise OatError(f"{name} is down: {why}.") from None
    return bytes(data)


def _headers() -> dict[str, str]:
    if not (line := os.environ.get(HEADER_VARIABLE, "").strip()):
        return {}
    name, colon, value = line.partition(":")
    if not (colon and name.strip()):
        raise InputError(f'{HEADER_VARIABLE}: expected a header, such as "x-api-key: KEY"')
    return {name.strip(): value.strip()}
