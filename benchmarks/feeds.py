"""Real timetables through `oat import --resolve`, and a 10-minute delay on each. The referee judges both.

python -m benchmarks.feeds FOLDER [NAME...]

The folder has the files that `IMPORTS` names. docs/benchmarks.md says where they are published.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import tomli_w

from oatcore import build_situation, load_scenario, write_plan
from oatcore.annealer import kernel
from oatcore.formats.district.reader import read_district
from oatcore.formats.source import read_source
from oatcore.model.clock import clock
from oatcore.model.plan import timetable_plan
from tests.oracle import referee

IMPORTS = {
    "caltrain": "gtfs-caltrain-2023.zip --date 2023-10-11",
    "wkd": "gtfs-wkd-2023.zip --date 2023-05-10",
    "bacau-roman": "gtfs-romania-2026.zip --date 2026-03-11 --between Bacău Roman",
    "germany": "gtfs-db-long-distance-2019.zip --date 2019-03-13",
    "zurich": "railml22-zurich-opentrack.railml",
    "munich-berlin": "railml21-munich-berlin-ivu.zip",
    "bergen": "netex-vy-bergen-2021.zip --date 2021-11-03",
    "sj-oslo": "netex-sj-oslo-2023.zip --date 2023-08-24",
    "britain": "cif-britain-2019.zip --date 2019-05-26",
    "switzerland": "netzgrafik-swiss-demo.json",
}
DELAY_MIN = 10


def write_scenarios(district: Path) -> tuple[Path, Path]:
    """Writes two scenarios beside a district: its whole day, with timetable.csv, and a delay to its middle train."""
    trains = sorted(read_district(district).trains.values(), key=lambda train: train.calls[0].arrival)
    whole, late = district.with_name("whole-day.toml"), district.with_name("late.toml")
    whole.write_text(tomli_w.dumps({"district": district.name, "start": "00:00", "horizon_min": 48 * 60}))
    situation = build_situation(load_scenario(whole))
    write_plan(situation, timetable_plan(situation), district.with_name("timetable.csv"))
    train = trains[len(trains) // 2]
    first, second = train.calls[:2]
    delay = {"kind": "delay", "train": train.id, "line": [first.station, second.station], "minutes": DELAY_MIN}
    scenario = {"district": district.name, "start": clock(first.departure), "disturbance": [delay]}
    late.write_text(tomli_w.dumps(scenario), encoding="utf-8")
    return whole, late


def run(*command: str | Path) -> tuple[str, float]:
    """Runs Python, and gives its output and its seconds."""
    began = time.perf_counter()
    done = subprocess.run([sys.executable, *command], capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{command}: exit {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout.strip(), time.perf_counter() - began


def measure(timetables: Path, name: str, folder: Path) -> str:
    file, *options = IMPORTS[name].split()
    district = folder / "district"
    told, importing = run("-m", "oatcore", "import", timetables / file, *options, "--resolve", "--out", district)
    whole, late = write_scenarios(district)
    calm, _ = run(referee.__file__, whole, folder / "timetable.csv")
    _, solving = run("-m", "oatcore", "solve", late, "--out", folder / "plan")
    delayed, _ = run(referee.__file__, folder / "plan/scenario.toml", folder / "plan/plan.csv")
    size, removed = told.rpartition(": ")[2], "".join(re.findall("Removed .*", told))
    return f"{size} {removed} Import {importing:.1f} s ({calm}), solve {solving:.1f} s ({delayed})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timetables", type=Path)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(IMPORTS)}")
    arguments = parser.parse_args()
    kernel.load()
    for name in arguments.names or IMPORTS:
        with tempfile.TemporaryDirectory() as folder:
            print(f"{name}: {measure(arguments.timetables, name, Path(folder))}", flush=True)
    began = time.perf_counter()
    country = read_source(arguments.timetables / "gtfs-romania-2026.zip", date(2026, 3, 11))
    print(f"all of Romania: {len(country.sketch.trains)} trains read in {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
