"""The names and addresses by which the dashboard is reached."""

import re
from ipaddress import ip_address
from urllib.parse import urlsplit

PROXY_VARIABLE = "OAT_PROXY"


def host_name(text: str) -> str:
    """The host in a name, a name with a port, or a web address. Empty if there is none."""
    try:
        parts = urlsplit(text if "://" in text else f"//{text}")
        name, _ = (parts.hostname or "").rstrip("."), parts.port  # Reading the port checks it.
    except ValueError:
        return ""
    return name if re.fullmatch(r"[\w.:-]+", name) else ""


def is_loopback(host: str) -> bool:
    """Whether only this machine can be meant."""
    try:
        return ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return f".{host.lower()}".endswith(".localhost")
