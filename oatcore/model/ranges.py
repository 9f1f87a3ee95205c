"""The ranges that a scenario's numbers and periods must keep to."""

from oatcore.errors import InputError
from oatcore.model.clock import clock


def require_range(most: float, /, **values: float | None) -> None:
    wrong = {name: value for name, value in values.items() if value is not None and not 0 <= value <= most}
    if wrong:
        raise InputError(*(f"{name} is {value}: expected a number from 0 to {most:,}" for name, value in wrong.items()))


def require_period(since: int | None, until: int | None) -> None:
    if since is not None and until is not None and until <= since:
        raise InputError(f"until is {clock(until)}: expected a time after {clock(since)} (past midnight, write 24:10)")
