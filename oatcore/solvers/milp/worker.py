"""The MILP's own process. It reads one job from its input, and writes what it finds to its output, and None last."""

import os
import pickle
import sys
import threading
from pkgutil import resolve_name

from oatcore.runtime.child_process import line_to_parent
from oatcore.solvers.milp.process import MilpError


def main() -> None:
    tell = line_to_parent()
    try:
        task, arguments = pickle.load(sys.stdin.buffer)
        function = resolve_name(task)
        # Only after the imports, since Windows can hang on loading a library while a thread waits for input.
        threading.Thread(target=_end_with_parent, daemon=True).start()
        function(tell, *arguments)
        tell(None)
    except Exception as error:
        tell(MilpError(f"The MILP failed: {error!r}."))


def _end_with_parent() -> None:
    """However the parent ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    main()
