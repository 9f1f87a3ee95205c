"""Recorded days played to the real server as fast as it takes them, with a `kill -9` at noon of the middle day.

python -m benchmarks.live_week DISTRICT FOLDER...

Each FOLDER has one day's messages, each with all of the feed's parts.
"""

import argparse
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.cases import print_head, print_row
from oatcore.formats.realtime.recording import recording_in
from tests.support.browser import Server
from tests.support.realtime import FeedServer, served

PATIENCE_S = 60


def answer_to(server: Server, taken: int) -> bytes | None:
    """The trip updates that the server hands back for a message, if it does."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        if (message := served(server)) and message.header.timestamp >= taken:
            return message.SerializeToString()
        time.sleep(0.05)
    return None


def kill_and_restart(server: Server) -> None:
    processes = [parent := psutil.Process(server.process.pid), *parent.children()]
    for process in processes:
        process.kill()
    psutil.wait_procs(processes)
    server.restart()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("district", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    days = [recording_in([folder])[0] for folder in arguments.folders]
    killed_at = (middle := days[len(days) // 2])[len(middle) // 2]
    with tempfile.TemporaryDirectory() as folder, FeedServer(days[0][0].file.read_bytes()) as feed:
        options = ["--feed", str(arguments.district.resolve()), feed.address, "--feed-interval", "0.05"]
        with Server(Path(folder), options=options) as server:
            print_head("Day", "Messages", "Answered", "Seconds", "MB at its end", "MB at most")
            for name, day in zip(arguments.folders, days, strict=True):
                began, answered, megabytes = time.perf_counter(), 0, []
                for message in day:
                    feed.body = message.file.read_bytes()
                    answered += bool(answer := answer_to(server, message.taken))
                    if message is killed_at:
                        kill_and_restart(server)
                        is_same = answer_to(server, message.taken) == answer
                    (process,) = psutil.Process(server.process.pid).children()
                    megabytes.append(process.memory_info().rss // 2**20)
                seconds = round(time.perf_counter() - began)
                print_row(name.name, len(day), answered, seconds, megabytes[-1], max(megabytes))
            kept = list(server.workspace.glob("live/*/*/*.pb"))
    print(f"Kept {len(kept)} of {sum(map(len, days))} messages.")
    print(f"After the kill, the server gave {'the same' if is_same else 'ANOTHER'} plan.")


if __name__ == "__main__":
    main()
