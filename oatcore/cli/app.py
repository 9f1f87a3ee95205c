"""`oat app`: starts the dashboard."""

import argparse
import signal
import subprocess
import sys

from oatcore import library
from oatcore.errors import InputError

# Given as flags, which outrank any Streamlit settings that the user has for other apps.
_PRIVATE = (
    "--server.address=localhost",
    "--server.showEmailPrompt=false",
    "--browser.gatherUsageStats=false",
    "--client.showErrorDetails=none",
)


def run(arguments: argparse.Namespace) -> int:
    if arguments.port is not None and not 1 <= arguments.port <= 65535:
        raise InputError(f"the port is {arguments.port}: expected 1 to 65535")
    port = [] if arguments.port is None else [f"--server.port={arguments.port}"]
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(library.APP), *_PRIVATE, *port]
    with subprocess.Popen(command) as server:
        stopped = []

        def stop(*_: object) -> None:
            stopped.append(True)
            server.terminate()

        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, stop)
        return 0 if server.wait() == 0 or stopped else 1
