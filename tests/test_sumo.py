"""The benchmark in Eclipse SUMO. It runs in a process of its own, since libsumo brings its own copies of libraries."""

import subprocess
import sys
from importlib.util import find_spec

import pytest

from oatcore.runtime.shipped_files import ROOT
from tests.support.files import write_case
from tests.support.long_line import LONG_LINE, late

pytestmark = pytest.mark.skipif(not find_spec("libsumo"), reason="needs requirements-sumo.txt")

EVEN_LINE = {**LONG_LINE, "lines": "from,to,tracks,length_km\nA,B,1,15\nB,C,1,15\nC,D,1,15"}
TURN = """
measure = [
    { kind = "ends_at", train = "X", station = "B" },
    { kind = "starts_at", train = "Y", station = "B" },
    { kind = "turn", from_train = "X", to_train = "Y", station = "B", min_s = 1800 },
]
weights = { cancelled_leg = 0, track_change = 0, stranded = 0 }
"""


def test_a_moved_meet_and_a_turn_run_about_as_promised(tmp_path):
    scenarios = {"meet": late("X", 20), "turn": TURN}
    files = [write_case(tmp_path / name, f'start = "09:55"\n{text}', **EVEN_LINE) for name, text in scenarios.items()]
    told = subprocess.check_output([sys.executable, "-m", "benchmarks.sumo", "plans", *files], cwd=ROOT, text=True)
    rows = [line.replace(",", "").split("|")[2:-1] for line in told.splitlines() if line.startswith("| scenario")]
    assert len(rows) == 2
    for promised, simulated, *_, stuck in rows:
        assert float(promised) >= 600
        assert float(simulated) == pytest.approx(float(promised), abs=90)
        assert not stuck.strip()
