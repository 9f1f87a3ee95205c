"""The processor time and the peak memory with which one line's day is taken out of a whole country's log.

    python -m benchmarks.large_log [--mb 600]

The log is made up, in the columns of Switzerland's Ist-Daten, and is deleted afterwards. Most rows are for buses.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "tests/fixtures/logs/ch.csv"
STOPS, RUNS_A_LINE, LINES_A_RAILWAY = 20, 72, 10
MORNING = datetime(2026, 3, 10, 5)


def times_of(run: int) -> Iterator[tuple[int, str]]:
    """Each stop of a run with its cells of times. Runs leave every half hour from each end, up to 7 min late."""

    def cells(planned: datetime, has_any: bool) -> str:
        actual = planned + timedelta(seconds=run * 97 % 420)
        return f"{planned:%d.%m.%Y %H:%M};{actual:%d.%m.%Y %H:%M:%S};REAL" if has_any else ";;PROGNOSE"

    for number in range(STOPS):
        arrival = MORNING + timedelta(minutes=15 * run + 4 * number)
        both = cells(arrival, number > 0), cells(arrival + timedelta(minutes=1), number < STOPS - 1)
        yield STOPS - 1 - number if run % 2 else number, ";".join(both)


def write_log(path: Path, size: int) -> int:
    """Writes whole lines until the file has that size, and gives the number of rows."""
    runs = [list(times_of(run)) for run in range(RUNS_A_LINE)]
    with path.open("w", encoding="utf-8") as file:
        file.write(SAMPLE.read_text(encoding="utf-8").partition("\n")[0] + "\n")
        for line in count():
            if file.tell() >= size:
                break
            product, category = ("Bus", "B") if line % LINES_A_RAILWAY else ("Zug", "S")
            for run, calls in enumerate(runs):
                number, operator = line * RUNS_A_LINE + run + 1, line // 50
                head = f"10.03.2026;85:{operator}:{number}:001;85:{operator};B{operator};Verkehrsbetrieb {operator};"
                head += f"{product};{number};{category}{line};;{category};false;false"
                file.writelines(
                    f"{head};85{line:04}{stop:02};Bühl {line}/{stop};{times};false\n" for stop, times in calls
                )
    return line * RUNS_A_LINE * STOPS


def measure(*arguments: object) -> None:
    began = time.perf_counter()
    command = subprocess.Popen([sys.executable, "-m", "oatcore", *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(command.pid, 0)
    if status:
        sys.exit(f"oat {arguments[0]} failed")
    print(
        f"oat {arguments[0]}: {used.ru_utime + used.ru_stime:.1f} s of processor time, "
        f"{time.perf_counter() - began:.1f} s by the clock, {used.ru_maxrss / 1024:.0f} MB at most"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mb", type=int, default=600)
    size = parser.parse_args().mb * 2**20
    with tempfile.TemporaryDirectory() as name:
        log, district = Path(name, "log.csv"), Path(name, "district")
        print(f"{write_log(log, size):,} rows, {log.stat().st_size / 2**20:.0f} MB")
        measure("import", log, "--lines", "S10", "--out", district)
        trains, calls = (
            len((district / f"{table}.csv").read_bytes().splitlines()) - 1 for table in ("trains", "timetable")
        )
        print(f"{trains} trains of {RUNS_A_LINE}, and {calls} calls of {RUNS_A_LINE * STOPS}")
        measure("review", log, "--district", district, "--out", Path(name, "review"))


if __name__ == "__main__":
    main()
