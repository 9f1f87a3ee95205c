"""One run of `oat solve`, as a user starts it."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple


class Run(NamedTuple):
    exit_code: int
    seconds: float
    megabytes: float
    summary: dict[str, Any]

    @property
    def first_plan_s(self) -> float:
        return self.summary["trace"][0][0]


def run_solve(path: Path, out: Path, *options: object) -> Run:
    command = [sys.executable, "-m", "oatcore", "solve", path, "--out", out, *map(str, options)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - began
    summary = {} if process.returncode else json.loads((out / "summary.json").read_text(encoding="utf-8"))
    return Run(process.returncode, seconds, usage.ru_maxrss / 1024, summary)
