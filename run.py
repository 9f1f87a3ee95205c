"""Sets OAT up in `.venv`, and then runs it. It needs nothing but Python.

python3 run.py app [--port N]   starts the dashboard
python3 run.py test [...]       runs the tests, with any options for pytest
python3 run.py solve ...        runs any other `oat` command
"""

from __future__ import annotations  # So that an old Python gets as far as being told so.

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: str) -> None:
    """The stamp is written last, so an install that was cut off is done again."""
    stamp = VENV / f"{requirements}.installed"
    wanted = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements} into {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if not (PYTHON.exists() and any(VENV.glob("*.installed"))):
        subprocess.run([sys.executable, "-m", "venv", "--clear", VENV], check=True)
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([PYTHON, *pip, "-r", ROOT / requirements], check=True)
    stamp.write_text(wanted)


def fetch_browser() -> None:
    if not shutil.which("chromium") and subprocess.call([PYTHON, "-m", "playwright", "install", "chromium"]):
        print("No browser could be fetched. Install chromium to run the browser tests.", file=sys.stderr)


def run(arguments: list[str], folder: Path) -> int:
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    os.environ["PYTHONPATH"] = paths
    os.chdir(folder)
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])  # So that signals reach the command itself.
    with subprocess.Popen([PYTHON, *arguments]) as command:
        while True:
            try:
                return command.wait()
            except KeyboardInterrupt:
                continue  # The command hears Ctrl-C too, and decides how to end.


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("OAT needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    try:
        install("requirements.txt")
        if arguments[0] == "test":
            install("requirements-dev.txt")
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed, for the reason above. Run the command again when that is mended.")
    if arguments[0] == "test":
        fetch_browser()
        return run(["-m", "pytest", "--numprocesses=2", *arguments[1:]], ROOT)
    return run(["-m", "oatcore", *arguments], Path.cwd())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
