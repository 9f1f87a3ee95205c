"""The server's memory while ten tabs each make 200 changes, every one a question that no tab has asked before.

    python -m benchmarks.memory [SCENARIO] [--changes 200]

A tab here is a bare connection that moves a slider and waits for the plan, since ten browsers would take the cores.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from oatcore.storage.work.store import WorkStore
from oatcore.storage.workspace import Workspace
from tests.support.browser import Server

TABS = 10


class Tab:
    def __init__(self, line: ClientConnection, scenario: str) -> None:
        self._line, self._query = line, f"scenario={scenario}"
        self._slider = self._proof = ""
        self.run(None)

    def run(self, minutes: float | None) -> None:
        """Until the page shows the search's last word."""
        while not self._run_once(minutes):
            time.sleep(0.1)

    def _run_once(self, minutes: float | None) -> bool:
        request, is_solved = BackMsg(), False
        request.rerun_script.query_string = self._query
        if minutes is not None:
            widgets = request.rerun_script.widget_states.widgets
            widgets.add(id=self._slider).double_array_value.data.append(minutes)
            widgets.add(id=self._proof, bool_value=False)
        self._line.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(self._line.recv(120, decode=False))
            element = message.delta.new_element
            self._query = message.page_info_changed.query_string or self._query
            self._slider = element.slider.id if "weight_late_train" in element.slider.id else self._slider
            self._proof = element.checkbox.id if element.checkbox.id.endswith("prove") else self._proof
            is_solved |= message.delta.add_block.id.endswith("badges")
            if message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return is_solved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="undisturbed")
    parser.add_argument("--changes", type=int, default=200)
    arguments, megabytes = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, ExitStack() as lines:
        (process,) = psutil.Process(server.process.pid).children()
        address = f"ws://localhost:{server.port}/_stcore/stream"
        tabs = [
            Tab(lines.enter_context(connect(address, max_size=None, ping_interval=None)), arguments.scenario)
            for _ in range(TABS)
        ]
        for change in range(arguments.changes):
            for number, tab in enumerate(tabs):
                tab.run(1 + (change * TABS + number) / 60)
            megabytes.append(process.memory_info().rss / 2**20)
            if change % 20 == 19:
                print(f"After {change + 1} changes each: {megabytes[-1]:.0f} MB", flush=True)
        saved = [work.revision for work in WorkStore(Workspace(server.workspace)).listed()]
        assert len(saved) == TABS and min(saved) >= arguments.changes, saved  # noqa: PT018
    half = len(megabytes) // 2
    middle, end = statistics.median(megabytes[half - 5 : half]), statistics.median(megabytes[-5:])
    print(f"Over the last {half} changes: from {middle:.0f} MB to {end:.0f} MB, {100 * (end / middle - 1):+.1f} %")


if __name__ == "__main__":
    main()
