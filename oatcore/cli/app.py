"""`oat app`: starts the dashboard."""

import argparse
import os
import signal
import subprocess
import sys

from oatcore.cli.main import FAILED
from oatcore.runtime import shipped_files

# Given as flags, which outrank any Streamlit settings that the user has for other apps.
_PRIVATE = (
    "--server.showEmailPrompt=false",
    "--browser.gatherUsageStats=false",
)


def server_command(arguments: argparse.Namespace) -> list[str]:
    port = [] if arguments.port is None else [f"--server.port={arguments.port}"]
    errors = "full" if os.environ.get("OAT_DEBUG") else "none"
    told = [f"--server.address={arguments.address or 'localhost'}", f"--client.showErrorDetails={errors}", *port]
    if arguments.address in ("0.0.0.0", "::"):
        told.append("--browser.serverAddress=localhost")  # Or Streamlit asks an outside host for our public address.
    return [sys.executable, "-P", "-m", "streamlit", "run", str(shipped_files.APP), *_PRIVATE, *told]


def run(arguments: argparse.Namespace) -> int:
    if arguments.address not in ("", "localhost", "127.0.0.1", "::1"):
        print(
            "Unless a login is set up, whoever can reach this address can read and delete what is saved.",
            file=sys.stderr,
        )
    with subprocess.Popen(server_command(arguments)) as server:
        stopped = []

        def stop(*_: object) -> None:
            stopped.append(True)
            server.terminate()

        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, stop)
        return 0 if server.wait() == 0 or stopped else FAILED
