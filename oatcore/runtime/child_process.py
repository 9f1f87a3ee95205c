"""Another Python process, which is given its orders and answers through pipes.

It is a plain subprocess, as `multiprocessing` would run the main script again, or fork a server's threads.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

_IMPORT_ROOT = Path(__file__).resolve().parents[2]


def start_child(module: str) -> "subprocess.Popen[bytes]":
    """Raises OSError."""
    paths = [str(_IMPORT_ROOT), *filter(None, sys.path)]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
        # Out of reach of Ctrl-C, which is the parent's to act on.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def line_to_parent() -> Callable[[object], None]:
    """In the child: a function that sends a message."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Whatever a library prints must not land among the answers.

    def tell(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    return tell
