"""The ranges that a scenario's numbers and periods must keep to."""

from oatcore.errors import InputError, reworded
from oatcore.model.clock import clock


def require_range(most: float, /, **values: float | None) -> None:
    wrong = {name: value for name, value in values.items() if value is not None and not 0 <= value <= most}
    if wrong:
        told = f"expected a number from 0 to {most:,}"
        raise InputError(*(reworded(f"{key} is {n}: {told}", f"{n} will not do: {told}.") for key, n in wrong.items()))


def require_period(since: int | None, until: int | None) -> None:
    if since is not None and until is not None and until <= since:
        in_file = f"until is {clock(until)}: expected a time after {clock(since)} (past midnight, write 24:10)"
        plainly = f"It begins at {clock(since)}, so it cannot end at {clock(until)}. Past midnight, write 24:10."
        raise InputError(reworded(in_file, plainly))
