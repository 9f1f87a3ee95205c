"""`oat follow` at every quarter of an hour of a logged day, judged by the referee, and `oat review` of that day.

python -m benchmarks.real_day LOG [--every 15]
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.feeds import run
from oatcore.annealer import kernel
from oatcore.formats.log_file import load_day
from oatcore.model.clock import clock
from tests.oracle import referee


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--every", type=int, default=15, metavar="MINUTES")
    arguments = parser.parse_args()
    kernel.load()
    times = [record.actual for record in load_day(arguments.log, None, None).log.records if record.actual]
    with tempfile.TemporaryDirectory() as name:
        district, out, seconds = Path(name, "district"), Path(name, "out"), []
        run("-m", "oatcore", "import", arguments.log, "--out", district)
        for now in range(min(times) // 900 * 900, max(times), 60 * arguments.every):
            seconds.append(run("-m", "oatcore", "follow", district, arguments.log, "--at", clock(now), "--out", out)[1])
            run(referee.__file__, out / "scenario.toml", out / "plan.csv")
        print(f"{len(seconds)} valid plans: median {statistics.median(seconds):.1f} s, at most {max(seconds):.1f} s")
        out = Path(name, "review")
        _, reviewing = run("-m", "oatcore", "review", arguments.log, "--out", out)
        run("-m", "oatcore", "review", arguments.log, "--test-forecasts", "--out", out)
        print(f"Review in {reviewing:.0f} s. With forecasts: {json.loads((out / 'summary.json').read_text())}")


if __name__ == "__main__":
    main()
