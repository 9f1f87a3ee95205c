"""What `oat study` and `oat playbook` show on the terminal."""

import time

from oatcore.cli.terminal import tell
from oatcore.report.tables import Table
from oatcore.studies.running import RunsDone

_QUIET_S = 3


class RunLines:
    """Tells how far the runs are, when that changes."""

    def __init__(self) -> None:
        self._told, self._tell_at = "", 0.0

    def __call__(self, progress: RunsDone) -> None:
        if str(progress) != self._told and (time.monotonic() >= self._tell_at or progress.done == progress.runs):
            self._told, self._tell_at = str(progress), time.monotonic() + _QUIET_S
            tell(self._told)


def print_table(table: Table) -> None:
    rows = [[column.heading for column in table.columns], *table.texts()]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    print()
    for row in rows:
        cells = zip(row, widths, table.columns, strict=True)
        print("  ".join(text.rjust(n) if column.is_number else text.ljust(n) for text, n, column in cells).rstrip())
