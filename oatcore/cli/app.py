"""`oat app`: starts the dashboard."""

import argparse
import json
import os
import signal
import subprocess
import sys

from oatcore.cli.main import BAD_INPUT, FAILED
from oatcore.errors import InputError
from oatcore.runtime import shipped_files
from oatcore.runtime.hosts import PROXY_VARIABLE, host_name, is_loopback

# Given as flags, which outrank any Streamlit settings that the user has for other apps.
_PRIVATE = (
    "--server.showEmailPrompt=false",
    "--browser.gatherUsageStats=false",
)


def server_command(arguments: argparse.Namespace) -> list[str]:
    port = [] if arguments.port is None else [f"--server.port={arguments.port}"]
    errors = "full" if os.environ.get("OAT_DEBUG") else "none"
    told = [f"--server.address={arguments.address or 'localhost'}", f"--client.showErrorDetails={errors}", *port]
    if not is_loopback(arguments.address or "localhost"):
        told.append("--logger.hideWelcomeMessage=true")  # It would come before a refusal, and name the wrong address.
    if arguments.address in ("0.0.0.0", "::"):
        told.append("--browser.serverAddress=localhost")  # Or Streamlit asks an outside host for our public address.
    return [sys.executable, "-P", "-m", "streamlit", "run", str(shipped_files.APP), *_PRIVATE, *told]


def _feed_settings(arguments: argparse.Namespace) -> dict[str, str]:
    """The feed's options as the server's environment. A mistake in them is told here, to whoever starts it."""
    if not arguments.feed:
        if arguments.feed_interval is not None:
            raise InputError("--feed-interval is for --feed")
        return {}
    from oatcore.control.follower import SETTINGS_VARIABLE, USUAL_INTERVAL_S, Follower
    from oatcore.formats.realtime.fetching import is_address

    district, *addresses = arguments.feed
    interval_s = USUAL_INTERVAL_S if arguments.feed_interval is None else arguments.feed_interval
    if not addresses or is_address(district):
        raise InputError("--feed: expected a district, and then one address or more")
    if not 0.01 <= interval_s <= 3600:
        raise InputError(f"--feed-interval is {interval_s:g}: expected 0.01 to 3,600 seconds")
    Follower(district, addresses)
    return {SETTINGS_VARIABLE: json.dumps([district, addresses, interval_s])}


def run(arguments: argparse.Namespace) -> int:
    environment = os.environ | _feed_settings(arguments)
    if arguments.proxy:
        if unknown := [name for name in arguments.proxy if not host_name(name)]:
            raise InputError(f'--proxy is "{unknown[0]}": expected the name that browsers use, such as oat.example.org')
        environment[PROXY_VARIABLE] = " ".join(map(host_name, arguments.proxy))
    with subprocess.Popen(server_command(arguments), env=environment) as server:
        stopped = []

        def stop(*_: object) -> None:
            stopped.append(True)
            server.terminate()

        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, stop)
        if server.wait() == 0 or stopped:
            return 0
        # Only the server knows whether it has a login, so it is the one that refuses an address.
        return BAD_INPUT if server.returncode == BAD_INPUT else FAILED
