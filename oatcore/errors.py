"""The errors that OAT raises on purpose. Their text is meant for the user."""

from bisect import bisect
from collections.abc import Iterable
from difflib import get_close_matches

from oatcore.limits import MOST_MISTAKES

_MOST_COMPARED, _LONGEST_COMPARED = 400, 100  # Comparing is slow, and grows with the square of a name's length.


class OatError(Exception):
    """Anything that OAT refuses or cannot do."""


class InputError(OatError):
    """One or more mistakes in what the user gave."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)

    def within(self, where: str) -> "InputError":
        return InputError(*(f"{where}: {mistake}" for mistake in self.mistakes)) if where else self


class NoPlanError(OatError):
    """The input is well formed, but no valid plan was found."""


class BrokenPlanError(OatError):
    """A solver gave a plan that the checker rejects. This is a fault in OAT."""


def add_mistakes(found: list[str], error: InputError) -> None:
    """Raises them all once there are too many to read."""
    found += error.mistakes
    if len(found) >= MOST_MISTAKES:
        raise InputError(*found[:MOST_MISTAKES], f"Reading stopped after {MOST_MISTAKES} mistakes.") from None


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    names = sorted(by_lower_case)
    first = max(0, min(bisect(names, name.lower()) - _MOST_COMPARED // 2, len(names) - _MOST_COMPARED))
    near = names[first : first + _MOST_COMPARED] if len(name) <= _LONGEST_COMPARED else []
    close = get_close_matches(name.lower(), near, n=1, cutoff=likeness)
    return f' (did you mean "{by_lower_case[close[0]]}"?)' if close else ""
