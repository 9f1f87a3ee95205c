"""OAT in Eclipse SUMO: its plans as they stand, or its orders in a closed loop.

pip install -r requirements-sumo.txt
python -m benchmarks.sumo plans [SCENARIO...]
python -m benchmarks.sumo loop FOLDER [--incidents 50] [--jobs 2]
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    plans = commands.add_parser("plans", help="promised against simulated cost, for OAT and first-come")
    plans.add_argument("scenarios", type=Path, nargs="*", help="default: the 15 late-* cases and signal-fault")
    loop = commands.add_parser("loop", help="seeded incidents on Norrköping, followed under each policy")
    loop.add_argument("folder", type=Path, help="keeps each finished run, which is then not run again")
    loop.add_argument("--incidents", type=int, default=50)
    loop.add_argument("--jobs", type=int, default=1, help="how many incidents to run at a time")
    arguments = parser.parse_args()
    # These need SUMO, which --help does not.
    from benchmarks.sumo.plans import CASES, compare
    from benchmarks.sumo.study import study

    if arguments.command == "loop":
        arguments.folder.mkdir(parents=True, exist_ok=True)
        study(arguments.incidents, arguments.jobs, arguments.folder)
    else:
        with TemporaryDirectory() as folder:
            compare(arguments.scenarios or CASES, Path(folder))


if __name__ == "__main__":
    main()
