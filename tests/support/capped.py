"""Runs `oat` commands, each in a process of its own with a cap on its memory and its processor time.

It reads the arguments of one command from each line, as JSON, and answers with the exit status and what was printed.
"""

import json
import os
import resource
import sys
import tempfile

import oatcore.cli.check
import oatcore.cli.import_
import oatcore.formats.tables.workbook  # noqa: F401
from oatcore.cli.main import main

MEMORY_MB, PROCESSOR_S = 1500, 20


def _run(arguments, output):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_MB * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_S,) * 2)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(output.fileno(), stream.fileno())
    status = main(arguments)
    sys.stdout.flush()
    os._exit(status)


if __name__ == "__main__":
    for line in sys.stdin:
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            if not (child := os.fork()):
                _run(json.loads(line), output)
            _, status = os.waitpid(child, 0)
            output.seek(0)
            print(json.dumps([os.waitstatus_to_exitcode(status), output.read()]), flush=True)
